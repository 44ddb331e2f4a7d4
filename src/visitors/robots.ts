import { isbot } from 'isbot';

/** A configured pattern, run by an engine that takes linear time whatever the input. */
export interface Pattern {
  test(text: string): boolean;
}

/** The words by which Sixpack tells robots. */
const SIXPACK_ROBOTS =
  /trivial|facebook|metauri|butterfly|google|amazon|goldfire|sleuth|xenu|siteuptime|slurp|wordpress|zibb|zyborg|pingdom|bot|yahoo|java|fetch|spider|url|crawl|oneriot|abby|commentreader|twiceler/i;

const SERVER_LIBRARIES =
  /^(ruby|faraday|httparty|rest-client|http\.rb|typhoeus|excon|python|aiohttp|httpx|node|undici|axios|got\b|superagent|deno|bun\/|go-http|go-resty|fasthttp|java|apache-http|jersey|reactornetty|ktor|okhttp|retrofit|guzzle|php|symfony|wordpress|libwww|lwp|restsharp|\.net|dart|hackney|mint\/|req\/|reqwest|sixpack)/i;

export function isServerLibrary(userAgent: string): boolean {
  return SERVER_LIBRARIES.test(userAgent);
}

export type RobotVerdict = 'robot' | 'headless' | 'person';

/** Judges a user agent twice: programs that call the API name themselves in the header, and are not robots for that. */
export function judgeAgent(
  userAgent: string,
  pattern: Pattern | undefined,
): Record<'asHeader' | 'asParameter', RobotVerdict> {
  const claimsBrowser = /^mozilla\//i.test(userAgent);
  let verdict: RobotVerdict = 'person';
  if (pattern) {
    if (pattern.test(userAgent)) verdict = 'robot';
  } else if ((claimsBrowser || SIXPACK_ROBOTS.test(userAgent)) && isbot(userAgent)) {
    verdict = isbot(userAgent.replace('HeadlessChrome', 'Chrome')) ? 'robot' : 'headless';
  }
  return { asHeader: claimsBrowser ? verdict : 'person', asParameter: verdict };
}
