import { attempt } from './debug.ts';
import { option } from './options.ts';
import { load, randomId, save } from './storage.ts';

const ID = 'sixpack_client_id';
export const PERSON = 'sixpack:person';
/** The form of `randomId`. Any other id is a server's, whose cookie Safari would cut short if a script wrote it again. */
const OWN_FORM = /^([a-z\d]{4,7}-){3}[a-z\d]{4,7}$/;
const LIFETIME_SECONDS = 400 * 86_400;

const domain = option('cookie-domain');

/** Sent with every request. Empty without consent. */
export let ids: { client_id?: string | undefined; anonymous_id?: string | undefined } = {};

function readCookie(): string | undefined {
  return attempt(() => /(?:^|; )sixpack_client_id=([^;]+)/.exec(document.cookie)?.[1]);
}

function storedId(): string | undefined {
  return readCookie() ?? load<string>('localStorage', ID);
}

/** An empty id removes it. */
function writeCookie(id: string, scope?: string): void {
  attempt(() => {
    // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is asynchronous, and absent on plain HTTP
    document.cookie = `${ID}=${id};path=/;max-age=${id ? LIFETIME_SECONDS : 0};samesite=lax${scope ? `;domain=${scope}` : ''}`;
  });
}

/** Only an id that will be there on the next load. Any other would be a new participant every time. */
function keepBrowserId(replacement: string | undefined): string | undefined {
  const known = readCookie();
  if (known && (replacement ?? known) === known && !OWN_FORM.test(known)) return known;
  // This host's own cookie would hide the one that the subdomains share.
  if (domain) writeCookie('');
  const id = replacement ?? readCookie() ?? known ?? storedId() ?? randomId();
  writeCookie(id, domain);
  // A page opened from a file has storage, but no cookies.
  if (!readCookie()) save('localStorage', ID, id);
  return storedId();
}

/** `person` is whoever has signed in. `replacement` takes the place of the browser's id. */
export function assumeIds(person: string | undefined, replacement?: string): void {
  const isOnlyPerson = person && (!replacement || replacement === person);
  const browserId = isOnlyPerson ? storedId() : keepBrowserId(replacement);
  ids = { client_id: person || browserId, anonymous_id: person && person !== browserId ? browserId : undefined };
}

export function forgetIds(): void {
  ids = {};
  writeCookie('');
  writeCookie('', domain);
}
