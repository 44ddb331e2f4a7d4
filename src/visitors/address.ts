import { isIPv4, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';

export type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type AddressRange = [Address, number];

const LONGEST = 100;

/** Reads an address as servers report it: mapped into IPv6, with a port, or first in a forwarded list. */
export function parseAddress(written: string): Address | undefined {
  if (isIPv4(written)) return new ipaddr.IPv4(written.split('.').map(Number));
  const first = (written.slice(0, LONGEST).split(',')[0] ?? '').trim().replaceAll('"', '');
  const bare = /^\[(.+)\](?::\d+)?$/.exec(first)?.[1] ?? /^([\d.]+):\d+$/.exec(first)?.[1] ?? first;
  const unzoned = bare.split('%')[0] ?? '';
  return (isIPv4(unzoned) || isIPv6(unzoned)) && ipaddr.isValid(unzoned) ? ipaddr.process(unzoned) : undefined;
}

/** A CIDR range, or one address as a range of its own. */
export function parseRange(written: string): AddressRange | undefined {
  const [first = '', bits, ...rest] = written.trim().split('/');
  const address = parseAddress(first);
  if (!address || rest.length > 0) return undefined;
  const length = address.kind() === 'ipv4' ? 32 : 128;
  if (bits === undefined) return [address, length];
  return /^\d+$/.test(bits) && Number(bits) <= length ? [address, Number(bits)] : undefined;
}

export function inRanges(address: Address, ranges: readonly AddressRange[]): boolean {
  return ranges.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits));
}

export function isLoopback(address: Address | undefined): boolean {
  return address?.range() === 'loopback';
}

/** For a host as it stands in a setting or a URL. */
export function isLoopbackHost(host: string): boolean {
  return host.toLowerCase() === 'localhost' || isLoopback(parseAddress(host));
}

/** The /16 of an IPv4 address, or the /32 of an IPv6 one. */
export function networkOf(address: Address): string {
  if (address instanceof ipaddr.IPv4) return `${address.octets[0]}.${address.octets[1]}.0.0/16`;
  return `${new ipaddr.IPv6([...address.parts.slice(0, 2), 0, 0, 0, 0, 0, 0])}/32`;
}
