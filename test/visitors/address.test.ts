import fc from 'fast-check';
import ipaddr from 'ipaddr.js';
import { expect, test } from 'vitest';
import { inRanges, parseAddress, parseRange } from '../../src/visitors/address.ts';

const address = fc.oneof(fc.ipV4(), fc.ipV6());

test('addresses are read as ipaddr.js reads them', () => {
  fc.assert(
    fc.property(address, (text) => void expect(parseAddress(text)).toEqual(ipaddr.process(text).toByteArray())),
    { seed: 4, numRuns: 2000 },
  );
});

test('ranges match as in ipaddr.js', () => {
  const octet = fc.constantFrom(0, 1, 127, 128, 129, 255);
  const near = fc.tuple(octet, octet, octet, octet).map((octets) => octets.join('.'));
  const property = fc.property(near, near, fc.nat(32), (text, base, bits) => {
    const expected = ipaddr.IPv4.parse(text).match(ipaddr.IPv4.parse(base), bits);
    expect(inRanges(parseAddress(text) as any, [parseRange(`${base}/${bits}`) as any])).toBe(expected);
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
});

test.each(['', 'nil', '1.2.3', '1.2.3.256', '0x7f.1', '1:2', ':::', '[::1'])('%j is no address', (text) => {
  expect(parseAddress(text)).toBeUndefined();
});
