import type { Assignment, Sixpack } from './api.d.ts';
import { listenForConversions } from './conversions.ts';
import { refreshExperiments, runExperiments } from './experiments.ts';
import { onNavigation } from './navigation.ts';
import { attempt, debug, namesIn, option } from './options.ts';
import { identify } from './storage.ts';
import { carryAcrossPages, report } from './transport.ts';

/** What a second copy of the script asks of the first. */
interface Loaded extends Sixpack {
  _run(names: string[] | undefined): Promise<Assignment[]>;
}

const listed = option('experiments');
/** Nothing stands for the experiments whose pages match. */
const ownNames = listed === undefined ? undefined : namesIn(listed);

function createApi(): Loaded {
  let isStarted = false;
  let isFollowingPages = false;
  let resolveReady: (assignments: Promise<Assignment[]>) => void;
  const ready = new Promise<Assignment[]>((resolve) => {
    resolveReady = resolve;
  });

  async function run(names: string[] | undefined): Promise<Assignment[]> {
    const { clientId } = api;
    if (!clientId || (names ? !names[0] : isFollowingPages)) return [];
    if (!names) attempt(() => onNavigation(() => runExperiments(clientId)));
    isFollowingPages ||= !names;
    return attempt(() => runExperiments(clientId, names)) ?? [];
  }

  function start(): void {
    const clientId = attempt(identify);
    api.clientId = clientId;
    resolveReady(run(ownNames));
    if (!clientId) {
      debug('storage is blocked');
      return;
    }
    addEventListener('pageshow', ({ persisted }) => persisted && attempt(() => refreshExperiments(clientId)));
    listenForConversions(api);
    attempt(carryAcrossPages);
  }

  function consent(): void {
    if (isStarted) return;
    isStarted = true;
    // Nobody has seen a prerendered page yet, and nobody may.
    if ((document as { prerendering?: boolean }).prerendering) document.addEventListener('prerenderingchange', start);
    else start();
  }

  async function send(route: string, parameters: Record<string, unknown>): Promise<boolean> {
    return !!api.clientId && report(route, { client_id: api.clientId, ...parameters });
  }

  // Sixpack's own script may be on the page too, and keeps its callbacks on this object.
  const api: Loaded = Object.assign(window.sixpack ?? {}, {
    ready,
    consent,
    _run: run,
    async participate(name) {
      if (!api.clientId) await ready;
      return (await run([name]))[0];
    },
    convert: (experiment, details) => send('convert', { experiment, kpi: details?.kpi, value: details?.value }),
    track: (goal, details) => send('track', { goal, value: details?.value }),
  } satisfies Loaded);
  return api;
}

attempt(() => {
  const earlier = window.sixpack as Loaded | undefined;
  if (earlier?._run) {
    void earlier.ready.then((running) =>
      earlier._run(ownNames?.filter((name) => !running.some(({ experiment }) => experiment === name))),
    );
  } else {
    window.sixpack = createApi();
    if (option('consent')?.toLowerCase() !== 'required') window.sixpack.consent();
  }
});
