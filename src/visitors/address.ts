import { isIPv4, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';

/** An address's bytes: 4, or 16. */
export type Address = readonly number[];
export type AddressRange = [base: Address, bits: number];

const LONGEST = 100;
const DOT = '.'.charCodeAt(0);
const ZERO = '0'.charCodeAt(0);

export function isIpv6(address: Address): boolean {
  return address.length === 16;
}

// The two plain forms are on every request's path, where ipaddr.js's many patterns showed in the profile.

function bytesOfIpv4(valid: string): Address {
  const bytes = [0, 0, 0, 0];
  for (let index = 0, part = 0; index < valid.length; index++) {
    const code = valid.charCodeAt(index);
    if (code === DOT) part++;
    else bytes[part] = (bytes[part] as number) * 10 + code - ZERO;
  }
  return bytes;
}

function bytesOfIpv6(valid: string): Address {
  // One that starts with zeros may be an IPv4 address in disguise.
  if (/^[0:]|\./.test(valid)) return ipaddr.process(valid).toByteArray();
  const [head = [], tail = []] = valid.split('::').map((half) => (half ? half.split(':') : []));
  const bytes: number[] = [];
  for (let index = 0; index < 8; index++) {
    const group = Number.parseInt(head[index] ?? tail[index + tail.length - 8] ?? '0', 16);
    bytes.push(group >> 8, group & 0xff);
  }
  return bytes;
}

function parseBare(bare: string): Address | undefined {
  if (isIPv4(bare)) return bytesOfIpv4(bare);
  return !bare.includes('%') && isIPv6(bare) ? bytesOfIpv6(bare) : undefined;
}

/** Reads an address as servers report it: mapped into IPv6, with a port or a zone, or first in a forwarded list. */
export function parseAddress(written: string): Address | undefined {
  const start = written.slice(0, LONGEST);
  const plain = parseBare(start);
  if (plain) return plain;
  const first = (start.split(',')[0] ?? '').trim().replaceAll('"', '');
  const bare = /^\[(.+)\](?::\d+)?$/.exec(first)?.[1] ?? /^([\d.]+):\d+$/.exec(first)?.[1] ?? first;
  return parseBare(bare.split('%')[0] ?? '');
}

export function formatAddress(address: Address): string {
  return ipaddr.fromByteArray([...address]).toString();
}

/** A CIDR range, or one address as a range of its own. */
export function parseRange(written: string): AddressRange | undefined {
  const [first = '', bits, ...rest] = written.trim().split('/');
  const address = parseAddress(first);
  if (!address || rest.length > 0) return undefined;
  if (bits === undefined) return [address, 8 * address.length];
  return /^\d+$/.test(bits) && Number(bits) <= 8 * address.length ? [address, Number(bits)] : undefined;
}

function isInRange(address: Address, [base, bits]: AddressRange): boolean {
  const differsWithinBits = (byte: number, index: number): boolean =>
    (byte ^ (base[index] as number)) >> Math.min(8, Math.max(0, 8 * (index + 1) - bits)) !== 0;
  return address.length === base.length && !address.some(differsWithinBits);
}

export function inRanges(address: Address, ranges: readonly AddressRange[]): boolean {
  return ranges.some((range) => isInRange(address, range));
}

export function isLoopback(address: Address | undefined): boolean {
  return address !== undefined && ipaddr.fromByteArray([...address]).range() === 'loopback';
}

/** For a host as it stands in a setting or a URL. */
export function isLoopbackHost(host: string): boolean {
  return host.toLowerCase() === 'localhost' || isLoopback(parseAddress(host));
}

/** The /16 of an IPv4 address, or the /32 of an IPv6 one. */
export function networkOf(address: Address): string {
  const bytes = isIpv6(address) ? 4 : 2;
  return `${formatAddress(address.map((byte, index) => (index < bytes ? byte : 0)))}/${8 * bytes}`;
}
