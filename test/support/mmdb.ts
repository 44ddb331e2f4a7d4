import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ipaddr from 'ipaddr.js';
import { tempDir } from './net.ts';

// The MaxMind DB format, as far as a small file needs it: short texts, maps, and records of 24 bits.

function encode(value: unknown): Buffer {
  if (typeof value === 'string') return Buffer.concat([Buffer.of(0x40 | value.length), Buffer.from(value)]);
  if (typeof value === 'number') return Buffer.of(0xc4, value >>> 24, value >>> 16, value >>> 8, value);
  const entries = Object.entries(value as object);
  return Buffer.concat([Buffer.of(0xe0 | entries.length), ...entries.flat().map(encode)]);
}

/** `networks` maps CIDR ranges to their entries. */
export function writeMmdb(networks: Record<string, object>, { ipVersion = 6, builtAt = new Date() } = {}) {
  const nodes: (number | { offset: number } | undefined)[][] = [[undefined, undefined]];
  let data = Buffer.alloc(0);
  for (const [range, entry] of Object.entries(networks)) {
    const [address, length] = ipaddr.parseCIDR(range);
    const padding = '0'.repeat(ipVersion === 6 && address.kind() === 'ipv4' ? 96 : 0);
    const digits = address.toByteArray().map((byte) => byte.toString(2).padStart(8, '0'));
    const bits = [...(padding + digits.join('').slice(0, length))].map(Number);
    let node = nodes[0];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= nodes.push([undefined, undefined]) - 1;
      node = nodes[node[bit] as number];
    }
    node[bits[bits.length - 1]] = { offset: data.length };
    data = Buffer.concat([data, encode(entry)]);
  }
  const tree = nodes.flat().map((next = nodes.length) => {
    const record = typeof next === 'number' ? next : nodes.length + 16 + next.offset;
    return Buffer.of(record >> 16, record >> 8, record);
  });
  const metadata = encode({
    binary_format_major_version: 2,
    binary_format_minor_version: 0,
    build_epoch: Math.floor(builtAt.getTime() / 1000),
    database_type: 'Test',
    ip_version: ipVersion,
    node_count: nodes.length,
    record_size: 24,
  });
  const file = join(tempDir(), 'places.mmdb');
  const marker = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
  writeFileSync(file, Buffer.concat([...tree, Buffer.alloc(16), data, marker, metadata]));
  return file;
}
