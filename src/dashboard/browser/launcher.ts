import {
  EDITING,
  fromCode,
  isWork,
  type Opening,
  type ToDashboard,
  type ToEditor,
  toCode,
  type Work,
} from '../editor/protocol.ts';
import { countOf } from '../editor/wording.ts';
import { keepUnsaved, loadUnsaved } from './unsaved.ts';

const PATIENCE_MS = 4000;
const WATCH_MS = 250;

/** People leave out the scheme. */
function addressOf(typed: string): URL | undefined {
  const scheme = /^(localhost|127\.|\[::1\])/i.test(typed) ? 'http' : 'https';
  const whole = typed.includes('://') ? typed : `${scheme}://${typed}`;
  return /^https?:\/\/[^\s/]/i.test(whole) && URL.canParse(whole) ? new URL(whole) : undefined;
}

/** The dashboard's end of the editor. It hears only the window that it opened, while that is at the origin that was typed. */
export function setUpLauncher(root: HTMLElement): void {
  const part = <Found extends HTMLElement>(selector: string): Found => root.querySelector(selector) as Found;
  const { experiment, work: stored, pass }: Opening = JSON.parse(root.dataset.launcher ?? '');
  const [address, seen] = [part<HTMLInputElement>('[name=address]'), part<HTMLInputElement>('[name=seen]')];
  const review = part<HTMLFormElement>('[data-review]');
  const unsaved = loadUnsaved(experiment);
  let work = unsaved?.work ?? stored;
  let opened: { popup: Window; origin: string } | undefined;
  let state = '';
  let watch: ReturnType<typeof setInterval> | undefined;

  function show(next = state): void {
    state = next;
    for (const each of root.querySelectorAll<HTMLElement>('[data-state]')) each.hidden = each.dataset.state !== state;
    const count = work.alternatives.flatMap(({ changes }) => changes).length;
    review.hidden = work === stored;
    part('[data-count]').textContent =
      `Not saved yet: ${countOf(count, 'change')} and ${countOf(work.goals.length, 'goal')}.`;
    part<HTMLInputElement>('[name=work]').value = JSON.stringify(work);
    part('[data-by-hand] code').textContent = toCode({ experiment, work, pass });
    const byHand = part<HTMLDetailsElement>('[data-by-hand]');
    byHand.hidden = review.hidden && !['cut', 'code', 'silent'].includes(state);
    if (state === 'cut') byHand.open = true;
  }

  function take(next: Work, isDone: boolean): void {
    work = next;
    keepUnsaved(experiment, { work, seen: seen.value, address: address.value });
    show();
    if (isDone) review.submit();
  }

  function open(): void {
    const url = addressOf(address.value.trim());
    if (!url) return void show('address');
    address.value = url.href;
    // The name outlasts redirects and links, and the parameter a policy that clears the name.
    url.search += `${url.search && '&'}${EDITING}`;
    opened?.popup.close();
    const popup = window.open(url, EDITING);
    opened = popup ? { popup, origin: url.origin } : undefined;
    show(popup ? 'waiting' : 'popup');
    const since = Date.now();
    clearInterval(watch);
    watch = setInterval(() => {
      if (popup?.closed && ['waiting', 'silent', 'open'].includes(state)) show('cut');
      else if (state === 'waiting' && Date.now() - since > PATIENCE_MS) show('silent');
    }, WATCH_MS);
  }

  function hear({ source, origin, data }: MessageEvent<ToDashboard | null>): void {
    if (!opened || source !== opened.popup || !data) return;
    const tell = (message: ToEditor): void => opened?.popup.postMessage(message, opened.origin);
    if (origin !== opened.origin) {
      if (data === EDITING || data.type !== 'hello' || !addressOf(origin)) return;
      address.value = address.value.replace(opened.origin, () => origin);
      show('moved');
    } else if (data === EDITING) {
      show('blocked');
    } else if (data.type === 'hello') {
      const names = typeof data.listed === 'string' ? data.listed.split(',').map((name) => name.trim()) : undefined;
      part('[data-listed]').hidden = !names || (experiment !== '' && names.includes(experiment));
      tell({ type: 'open', experiment, work });
      show('open');
    } else if ((data.type === 'work' || data.type === 'done') && isWork(data.work)) {
      tell({ type: 'received' });
      take(data.work, data.type === 'done');
    }
  }

  function onSubmit(selector: string, act: () => void): void {
    part(selector).addEventListener('submit', (event) => {
      event.preventDefault();
      act();
    });
  }

  if (unsaved) [address.value, seen.value] = [unsaved.address, unsaved.seen];
  onSubmit('[data-open]', open);
  onSubmit('[data-paste]', () => {
    const pasted = fromCode(part<HTMLTextAreaElement>('[name=code]').value);
    if (isWork(pasted)) take(pasted, true);
    else show('code');
  });
  part('[data-discard]').addEventListener('click', () => {
    if (!confirm('Discard the changes that are not saved?')) return;
    opened?.popup.close();
    keepUnsaved(experiment, undefined);
    location.reload();
  });
  addEventListener('message', hear);
  show();
}
