import type { Assignment, Sixpack } from './api.d.ts';
import { listenForConversions } from './conversions.ts';
import { refreshExperiments, runExperiments } from './experiments.ts';
import { onNavigation } from './navigation.ts';
import { attempt, debug, namesIn, option } from './options.ts';
import { identify } from './storage.ts';
import { carryAcrossPages, report } from './transport.ts';

const listed = option('experiments');

function createApi(): Sixpack {
  let isStarted = false;
  let resolveReady: (assignments: Assignment[] | Promise<Assignment[]>) => void;
  const ready = new Promise<Assignment[]>((resolve) => {
    resolveReady = resolve;
  });

  function start(): Promise<Assignment[]> | undefined {
    const clientId = identify();
    if (!clientId) return void debug('storage is blocked, so this visitor sees the original page and is not counted');
    api.clientId = clientId;
    const names = listed === undefined ? undefined : namesIn(listed);
    const first = names?.length === 0 ? undefined : runExperiments(clientId, names);
    if (!names) onNavigation(() => runExperiments(clientId));
    addEventListener('pageshow', ({ persisted }) => persisted && attempt(() => refreshExperiments(clientId)));
    listenForConversions(api);
    carryAcrossPages();
    return first;
  }

  function consent(): void {
    if (isStarted) return;
    isStarted = true;
    const begin = (): void => resolveReady(attempt(start) ?? []);
    // Nobody has seen a prerendered page yet, and nobody may.
    if ((document as { prerendering?: boolean }).prerendering) document.addEventListener('prerenderingchange', begin);
    else begin();
  }

  async function send(route: string, parameters: Record<string, unknown>): Promise<boolean> {
    return !!api.clientId && report(route, { client_id: api.clientId, ...parameters });
  }

  // Sixpack's own script may be on the page too, and keeps its callbacks on this object.
  const api: Sixpack = Object.assign(window.sixpack ?? {}, {
    ready,
    consent,
    async participate(name) {
      if (!api.clientId) await ready;
      const { clientId } = api;
      return clientId ? (await attempt(() => runExperiments(clientId, [name])))?.[0] : undefined;
    },
    convert: (experiment, details) => send('convert', { experiment, kpi: details?.kpi, value: details?.value }),
    track: (goal, details) => send('track', { goal, value: details?.value }),
  } satisfies Sixpack);
  return api;
}

attempt(() => {
  const earlier = window.sixpack;
  if (earlier?.ready) {
    // Loaded twice: the first copy runs whatever this one names and it does not already have.
    void earlier.ready.then((running) => {
      for (const name of namesIn(listed))
        if (!running.some(({ experiment }) => experiment === name)) void earlier.participate(name);
    });
    return;
  }
  window.sixpack = createApi();
  if (option('consent')?.toLowerCase() !== 'required') window.sixpack.consent();
});
