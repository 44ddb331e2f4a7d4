import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseAddress } from '../../src/visitors/address.ts';
import { loadGeography } from '../../src/visitors/geography.ts';
import { writeMmdb } from '../support/mmdb.ts';
import { startService } from '../support/service.ts';

const JAPAN = { country: { iso_code: 'JP' } };

function countriesOf(file: string, ...addresses: string[]) {
  const lookUp = loadGeography(undefined, file);
  return addresses.map((address) => lookUp(parseAddress(address) as any)?.country);
}

test('country, city and flattened entries are all read', () => {
  const file = writeMmdb({
    '192.0.2.0/25': { ...JAPAN, registered_country: { iso_code: 'US' } },
    '192.0.2.128/25': { city: { names: { en: 'Lyon' } }, country: { iso_code: 'FR' } },
    '198.51.100.0/24': { registered_country: { iso_code: 'US' } },
    '2001:db8::/32': { country_code: 'DE' },
  });
  const addresses = ['192.0.2.1', '::ffff:192.0.2.200', '198.51.100.1', '2001:db8::1', '49.44.0.1'];
  expect(countriesOf(file, ...addresses)).toEqual(['JP', 'FR', 'US', 'DE', undefined]);
});

test('a file of IPv4 networks places no IPv6 address', () => {
  const file = writeMmdb({ '32.1.0.0/16': JAPAN }, { ipVersion: 4 });
  expect(countriesOf(file, '32.1.13.184', '2001:db8::1')).toEqual(['JP', undefined]);
});

test("geoip_database decides rules, in place of geoip-lite's data", async () => {
  const service = await startService({ geoip_database: writeMmdb({ '49.44.0.0/16': JAPAN }) });
  await service.create({ name: 'e', segmentation_rules: [['location', ['india'], ['japan']]] });
  const assignment = await service.participate('e', '1', { ip_address: '49.44.0.1' });
  expect(assignment).toMatchObject({ alternative: 'b', reason: 'location' });
});

test('a bad file stops the start, and says why', async () => {
  const good = writeMmdb({ '192.0.2.0/24': JAPAN });
  const bytes = readFileSync(good);
  const expectStop = (geoip_database: string, why: string) =>
    expect(startService({ geoip_database })).rejects.toThrow(new RegExp(`^geoip_database must be .*${why}`));

  await expectStop(`${good}.absent`, 'no such file');
  await expectStop(writeMmdb({ '192.0.2.0/24': { autonomous_system_number: 64_496 } }), 'no countries');
  for (const [content, why] of [
    ['', 'another kind'],
    ['<html>Sign in to download</html>', 'another kind'],
    [bytes.subarray(0, 300), 'incomplete'],
    [bytes.subarray(-300), 'incomplete'],
    [gzipSync(bytes), 'unpack'],
  ] as const) {
    writeFileSync(good, content);
    await expectStop(good, why);
  }
});
