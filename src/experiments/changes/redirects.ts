function pageOf({ origin, pathname }: URL): string {
  return origin + pathname.replace(/\/$/, '');
}

/** Where a split-URL test sends a page, with its query kept. Nothing, if it is there already or cannot go. */
export function destinationOf(address: string, here: URL): URL | undefined {
  if (!URL.canParse(address, here.href)) return undefined;
  const target = new URL(address, here);
  const own = new URLSearchParams(target.search);
  const isHere =
    pageOf(target) === pageOf(here) &&
    [...own].every(([name, value]) => here.searchParams.getAll(name).includes(value)) &&
    (!target.hash || target.hash === here.hash);
  if (isHere || !/^https?:$/.test(target.protocol)) return undefined;
  // Copied as written, since encoding a query again can change it.
  const kept = here.search
    .slice(1)
    .split('&')
    .filter((pair) => ![...new URLSearchParams(pair).keys()].some((name) => own.has(name)));
  target.search = [target.search.slice(1), ...kept].filter(Boolean).join('&');
  target.hash ||= here.hash;
  return target;
}

/** Another origin shares no storage, so the experiment and the id go in the address, last, for its script to take out. */
export function withHandover(target: URL, here: URL, experiment: string, clientId: string): string {
  if (target.origin === here.origin) return target.href;
  const handed = new URL(target);
  const handover = `sixpack-from=${encodeURIComponent(experiment)}&sixpack-id=${encodeURIComponent(clientId)}`;
  handed.search = [target.search.slice(1), handover].filter(Boolean).join('&');
  return handed.href;
}
