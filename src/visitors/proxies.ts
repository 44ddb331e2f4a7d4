import { type Address, type AddressRange, inRanges, parseAddress } from './address.ts';

/** How many proxies stand in front, or the ranges that they are in. */
export type TrustedProxies = number | AddressRange[];

export interface Caller {
  /** By lower-case name. */
  header(name: string): string | undefined;
  /** The address at the other end of the connection. */
  peer(): string | undefined;
}

/** The addresses that proxies have reported, farthest first. */
function forwardedChain(caller: Caller): string[] {
  const forwardedFor = caller.header('x-forwarded-for');
  if (forwardedFor) return forwardedFor.split(',');
  const forwarded = caller.header('forwarded');
  if (forwarded) return forwarded.split(',').map((hop) => /(?:^|[; ])for=([^;]*)/i.exec(hop)?.[1] ?? '');
  const realIp = caller.header('x-real-ip');
  return realIp ? [realIp] : [];
}

/** Walks back from the connection for as long as the hops are trusted. Anything farther is the caller's own claim. */
export function callerAddress(caller: Caller, trusted: TrustedProxies | undefined): Address | undefined {
  let address = parseAddress(caller.peer() ?? '');
  if (trusted === undefined) return address;
  const chain = forwardedChain(caller);
  for (let hops = 0; chain.length > 0; hops++) {
    if (typeof trusted === 'number' ? hops >= trusted : !(address && inRanges(address, trusted))) break;
    address = parseAddress(chain.pop() ?? '');
  }
  return address;
}
