import type { Experiment } from '../../experiments/experiment.ts';
import { Card, Message, Snippet } from '../components.tsx';
import { Input, TextArea } from '../controls.tsx';
import { type Element, useLinks } from '../layout.tsx';
import type { Opening } from './protocol.ts';
import { digestOf, NEW_WORK, workOf } from './work.ts';

export interface Launch {
  experiment?: Experiment;
  /** The address to offer. */
  page: string | undefined;
  /** The service's own. */
  origin: string;
  pass: string;
}

export function RunningWarning({ experiment }: { experiment: Experiment | undefined }): Element | null {
  if (!experiment || experiment.state === 'draft') return null;
  return (
    <Message tone="warning">
      This experiment has started. Visitors get what you save at once, and the results then mix the old and the new
      version. Unless the edit is trivial, reset it afterwards.
    </Message>
  );
}

/** Opens the user's page with the editor over it. src/dashboard/browser/launcher.ts does the work, and shows one of the states. */
export function Launcher({ experiment, page, origin, pass }: Launch): Element {
  const links = useLinks();
  const work = experiment ? workOf(experiment) : NEW_WORK;
  const opening: Opening = { experiment: experiment?.name ?? '', work, pass };
  const state = (name: string, tone: string, children: Element): Element => (
    <div class={`message ${tone}`} data-state={name} hidden>
      {children}
    </div>
  );
  return (
    <div class="launcher" data-launcher={JSON.stringify(opening)}>
      <Card
        title="Edit on the page"
        lead="Open a page of your site, point at what you want to change, and mark the click that counts. No code is needed."
      >
        <form class="filters" data-open>
          <Input name="address" label="The page's address" value={page} placeholder="https://example.com/pricing" />
          <button type="submit" class="primary">
            Open the editor
          </button>
        </form>
        <div role="status">
          {state('address', 'bad', <>Give a web address, such as https://example.com/pricing.</>)}
          {state(
            'popup',
            'bad',
            <>
              Your browser blocked the new window. Allow pop-ups for this site, by the icon in the address bar, and try
              again.
            </>,
          )}
          {state('waiting', 'info', <>Waiting for the page…</>)}
          {state('open', 'good', <>The editor is open in the other window. Press Done there when you are ready.</>)}
          {state(
            'silent',
            'bad',
            <>
              The page has not answered, so it seems to have no script. It needs this line in its head, with this very
              address: <code>{`<script src="${origin}/sixpack.js"></script>`}</code>. If the line is there, an ad
              blocker or the page's Content-Security-Policy may be stopping it, or the page has an older copy of the
              script.
            </>,
          )}
          {state(
            'blocked',
            'bad',
            <>
              The page has the script, but its Content-Security-Policy blocks the editor. Add <code>{origin}/</code> to
              its <code>script-src</code>, and try again.
            </>,
          )}
          {state(
            'moved',
            'warning',
            <>That page leads to another site. If the address above is now the right one, open the editor again.</>,
          )}
          {state(
            'cut',
            'warning',
            <>
              The window was closed, or the page's Cross-Origin-Opener-Policy has cut it off from this one. If it is
              still open, your changes go by copy and paste, below.
            </>,
          )}
          {state('code', 'bad', <>That is not a whole code from the editor. Press Done there, and copy it again.</>)}
        </div>
        <p class="message warning" data-listed hidden>
          The page's script tag runs only the experiments that its <code>data-experiments</code> names. Before you start
          this one, add its name there, or remove that attribute.
        </p>
        <form
          class="actions"
          method="post"
          action={experiment ? links.experiment(experiment.name, '/editor') : links.to('/dashboard/editor')}
          data-review
          hidden
        >
          <input type="hidden" name="work" />
          <input type="hidden" name="seen" value={digestOf(work)} />
          <span data-count />
          <button type="submit">Review and save</button>
          <button type="button" class="quiet" data-discard>
            Discard
          </button>
        </form>
        <details data-by-hand hidden>
          <summary>Copy and paste</summary>
          <Snippet label="1. Paste this code into the editor" code="" />
          <form data-paste>
            <TextArea name="code" label="2. When you are done there, paste the editor's code here" rows={2} />
            <button type="submit">Review these changes</button>
          </form>
        </details>
      </Card>
    </div>
  );
}
