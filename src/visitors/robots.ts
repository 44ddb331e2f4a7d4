import { isbot } from 'isbot';

/** A configured pattern, run by an engine that takes linear time whatever the input. */
export interface Pattern {
  test(text: string): boolean;
}

/** The words by which Sixpack tells robots. */
const SIXPACK_ROBOTS =
  /trivial|facebook|metauri|butterfly|google|amazon|goldfire|sleuth|xenu|siteuptime|slurp|wordpress|zibb|zyborg|pingdom|bot|yahoo|java|fetch|spider|url|crawl|oneriot|abby|commentreader|twiceler/i;

/** Probes, monitors, scrapers and scanners that have none of those words. No backend calls the API under these names. */
const NEVER_PEOPLE =
  /^(kube-probe|elb-healthchecker|googlehc|envoy\/hc|consul health|amazon-route53|azure traffic manager|edge health probe|load balancer agent|alwayson$|prometheus\/|blackbox[ -]exporter|uptime-kuma|statuscake|site24x7|check_http|zabbix$|datadog(\/synthetics| agent)|newrelicpinger|scrapy|colly|nutch|httrack|zgrab|masscan|nmap|nikto|nuclei|sqlmap)/i;

/** Programs that may well call the API, but that no visitor browses with. */
const NEVER_VISITORS =
  /^(wget|httpie|python-|python\/|aiohttp|go-http-client|libwww|whatsapp\/)|health.?check|probe\b|scrap(er|y)|scanner/i;

/** What a CDN sends in place of its visitor's user agent. */
const CDNS = /^(amazon cloudfront|google-?edge-?cache|cloudflare|fastly|akamai|bunnycdn|azure ?cdn)$/i;

/** They fetch a message's images for the person who opens it. */
const MAIL_PROXIES = /googleimageproxy|yahoomailproxy/i;

export function isCdn(userAgent: string): boolean {
  return CDNS.test(userAgent);
}

export function isMailProxy(userAgent: string): boolean {
  return MAIL_PROXIES.test(userAgent);
}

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
  } else if (NEVER_PEOPLE.test(userAgent)) {
    return { asHeader: 'robot', asParameter: 'robot' };
  } else if (
    (claimsBrowser || SIXPACK_ROBOTS.test(userAgent) || NEVER_VISITORS.test(userAgent)) &&
    !isCdn(userAgent) &&
    isbot(userAgent)
  ) {
    verdict = isbot(userAgent.replace('HeadlessChrome', 'Chrome')) ? 'robot' : 'headless';
  }
  return { asHeader: claimsBrowser ? verdict : 'person', asParameter: verdict };
}
