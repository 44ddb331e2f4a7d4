import { LRUCache } from 'lru-cache';
import { fold } from '../support/text.ts';
import { type Address, type AddressRange, formatAddress, inRanges, isLoopback, parseAddress } from './address.ts';
import { type Agent, parseAgent } from './agents.ts';
import { loadGeography } from './geography.ts';
import { type Place, placeNamed } from './places.ts';
import { type Caller, callerAddress, type TrustedProxies } from './proxies.ts';
import { isServerLibrary, judgeAgent, type Pattern } from './robots.ts';

/** What a request says about a client. */
export interface Visitor {
  agent: Agent;
  address: Address | undefined;
  place: Place | undefined;
  /** Why this visitor is never counted, if so. */
  unwanted: 'robot' | 'ignored' | undefined;
  site(): string | undefined;
  /** The host that the visitor came from. */
  referrer(): string | undefined;
  /** By lower-case name. */
  attribute(name: string): string | undefined;
  header(name: string): string | undefined;
}

/** What the caller passed on as parameters. */
interface Facts {
  user_agent?: string | undefined;
  ip_address?: string | undefined;
  location?: string | undefined;
  url?: string | undefined;
  referrer?: string | undefined;
  attr?: ReadonlyMap<string, string> | undefined;
}

export interface VisitorSettings {
  robot_regex: Pattern | undefined;
  ignored_ip_addresses: { ranges: AddressRange[]; patterns: Pattern[] };
  trust_proxy: TrustedProxies | undefined;
  geo_header: string | undefined;
  geoip_database: string | undefined;
  geoip_data_dir: string | undefined;
  /** By lower-case host. */
  host_map: ReadonlyMap<string, string>;
}

export type DescribeVisitor = (facts: Facts, caller: Caller) => Visitor;

/** No real user agent says anything later than this, and it bounds the work of every pattern. */
const AGENT_LENGTH = 512;
const CACHED_AGENTS = 5000;

function parseUrl(url: string | undefined): URL | undefined {
  if (!url || url === 'null' || url.startsWith('/')) return undefined;
  const absolute = url.includes('://') ? url : `http://${url}`;
  return URL.canParse(absolute) ? new URL(absolute) : undefined;
}

export function visitorDescriber(settings: VisitorSettings): DescribeVisitor {
  const { robot_regex, ignored_ip_addresses: ignored, trust_proxy, geo_header, host_map: sites } = settings;
  const lookUp = loadGeography(settings.geoip_data_dir, settings.geoip_database);
  const agents = new LRUCache<string, ReturnType<typeof study>>({ max: CACHED_AGENTS });

  function study(userAgent: string): { agent: Agent; isLibrary: boolean } & ReturnType<typeof judgeAgent> {
    return {
      agent: parseAgent(userAgent),
      isLibrary: isServerLibrary(userAgent),
      ...judgeAgent(userAgent, robot_regex),
    };
  }

  function recall(userAgent: string): ReturnType<typeof study> {
    const start = userAgent.slice(0, AGENT_LENGTH);
    let studied = agents.get(start);
    if (!studied) {
      // A slice keeps the whole string that it came from alive, which may be a whole request body.
      const copy = Buffer.from(start).toString();
      studied = study(copy.trim());
      agents.set(copy, studied);
    }
    return studied;
  }

  function isIgnored(address: Address): boolean {
    return (
      inRanges(address, ignored.ranges) || ignored.patterns.some((pattern) => pattern.test(formatAddress(address)))
    );
  }

  function siteOf(url: URL | undefined): string | undefined {
    return url && (sites.get(url.host) ?? sites.get(url.hostname) ?? url.hostname);
  }

  return (facts, caller) => {
    const header = caller.header('user-agent') ?? '';
    const studied = recall(facts.user_agent ?? header);
    const isBackend = header === '' || (facts.user_agent ?? header) !== header || studied.isLibrary;
    let address: Address | undefined;
    if (facts.ip_address !== undefined) address = parseAddress(facts.ip_address);
    else if (!isBackend) address = callerAddress(caller, trust_proxy);

    let verdict = facts.user_agent === undefined ? studied.asHeader : studied.asParameter;
    if (robot_regex && verdict === 'person' && isBackend) verdict = recall(header).asHeader;
    let unwanted: Visitor['unwanted'];
    // Headless Chrome on this machine is somebody testing their own page.
    if (verdict === 'robot' || (verdict === 'headless' && !isLoopback(address))) unwanted = 'robot';
    else if (address && isIgnored(address)) unwanted = 'ignored';

    const location = facts.location ?? (caller.header('location') || (geo_header && caller.header(geo_header)));
    return {
      agent: studied.agent,
      address,
      place: location ? placeNamed(location) : address && lookUp(address),
      unwanted,
      site: () =>
        siteOf(parseUrl(facts.url) ?? parseUrl(caller.header('origin')) ?? parseUrl(caller.header('referer'))),
      referrer: () => parseUrl(facts.referrer)?.hostname,
      attribute: (name) => facts.attr?.get(name),
      header: (name) => caller.header(fold(name)),
    };
  };
}
