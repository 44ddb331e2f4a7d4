import { EDITING } from '../src/dashboard/editor/protocol.ts';
import type { Assignment, Sixpack } from './api.d.ts';
import { listenForConversions } from './conversions.ts';
import { attempt, debug } from './debug.ts';
import { announce, followAddress, refresh, render, runExperiments } from './experiments.ts';
import { assumeIds, forgetIds, ids, PERSON } from './identity.ts';
import { keepOutOfSnapshots, onNavigation } from './navigation.ts';
import { isEditing, namesIn, option, preview, script, server } from './options.ts';
import { handedId, takeArrival } from './redirect.ts';
import { request } from './request.ts';
import { fromRuns, runs } from './runs.ts';
import { clearStorage, load, randomId, save } from './storage.ts';
import { holdConversionsFor, post, report, sendBeforeLeaving, sendLeftovers, waiting } from './transport.ts';
import { unveil } from './veil.ts';

/** What a second copy of the script asks of the first. */
interface Loaded extends Sixpack {
  _run(names: string[] | undefined, tag?: Element | null): Promise<Assignment[]>;
}

const listed = option('experiments');
/** Nothing stands for the experiments whose pages match. */
const ownNames = listed === undefined ? undefined : namesIn(listed);

async function run(names: string[] | undefined, tag?: Element | null): Promise<Assignment[]> {
  // A second tag adds only what is not running yet.
  const added = tag
    ? names?.filter((name) => !fromRuns((each) => each.answer.assignments).some((each) => each.experiment === name))
    : names;
  if (!ids.client_id || (added ? !added[0] : runs.has(''))) return [];
  return runExperiments(added, tag);
}

function createApi(): Loaded {
  let hasConsent = false;
  let resolveReady: (assignments: Promise<Assignment[]> | Assignment[]) => void;
  const ready = new Promise<Assignment[]>((resolve) => {
    resolveReady = resolve;
  });

  function assume(person: string | undefined, replacement?: string): void {
    assumeIds(person, replacement);
    api.clientId = ids.client_id;
  }

  function start(): void {
    if (!hasConsent || isEditing) return void resolveReady([]);
    assume(option('client-id') || load<string>('localStorage', PERSON), handedId);
    api.ready = run(ownNames, script);
    resolveReady(api.ready);
    if (!ids.client_id) debug('storage is blocked');
    attempt(sendLeftovers);
    const arrival = takeArrival();
    if (arrival) void request([arrival], true).then((answer) => answer && announce(answer));
  }

  function consent(isGiven: unknown = true): void {
    const hadConsent = hasConsent;
    hasConsent = !!isGiven && isGiven !== 'false';
    if (!hasConsent) {
      forgetIds();
      clearStorage();
      api.clientId = undefined;
      waiting.clear();
      runs.clear();
      render();
      unveil();
      resolveReady([]);
    } else if (hadConsent) return;
    // Nobody has seen a prerendered page yet, and nobody may.
    else if ((document as { prerendering?: boolean }).prerendering)
      document.addEventListener('prerenderingchange', start);
    else start();
  }

  async function identify(id: unknown): Promise<void> {
    if (!hasConsent || !ids.client_id) await ready;
    const person = `${id ?? ''}`.trim();
    const isSignedIn = ids.anonymous_id ?? option('client-id');
    if (!ids.client_id || preview || (person ? person === ids.client_id : !isSignedIn)) return;
    save('localStorage', PERSON, person || null);
    // The browser's id now stands for whoever signed in, so the next person needs another.
    assume(person, person ? undefined : randomId());
    const linked = ids.anonymous_id && post('identify', ids);
    holdConversionsFor(linked);
    await linked;
    await refresh();
  }

  attempt(() => onNavigation(followAddress));
  keepOutOfSnapshots(render);
  listenForConversions(window);
  addEventListener('pageshow', ({ persisted }) => persisted && refresh());
  addEventListener('pagehide', sendBeforeLeaving);

  // Sixpack's own script may be on the page too, and keeps its callbacks on this object.
  const api: Loaded = Object.assign(window.sixpack ?? {}, {
    ready,
    consent,
    identify,
    _run: run,
    async participate(name) {
      if (!ids.client_id) await ready;
      return (await run([name]))[0];
    },
    convert: (experiment, details) => report('convert', { experiment, kpi: details?.kpi, value: details?.value }),
    track: (goal, details) => report('track', { goal, value: details?.value }),
  } satisfies Loaded);
  return api;
}

attempt(() => {
  const earlier = window.sixpack as Loaded | undefined;
  if (earlier?._run) {
    void earlier.ready.then(() => earlier._run(ownNames, script));
  } else {
    window.sixpack = createApi();
    if (isEditing) import(`${server}editor.js`).catch(() => opener?.postMessage(EDITING, server));
    if (option('consent')?.toLowerCase() !== 'required') window.sixpack.consent();
  }
});
