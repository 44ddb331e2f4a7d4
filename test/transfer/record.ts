// Stores the sample in today's format: node scripts/run.js test/transfer/record.ts FOLDER
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'libsql';
import { pino } from 'pino';
import { resolveSettings } from '../../src/config/settings.ts';
import { fromObject } from '../../src/config/sources.ts';
import { listen } from '../../src/service/server.ts';
import { openService, type Service } from '../../src/service/service.ts';
import { exportStore } from '../../src/transfer/export.ts';
import { importFile } from '../../src/transfer/import.ts';
import { Api } from '../support/api.ts';
import { RedisServer } from '../support/redis.ts';
import { fillSample, readSample } from './sample.ts';

const [folder = ''] = process.argv.slice(2);
const exported = join(folder, 'export.jsonl');
const data_dir = mkdtempSync(join(tmpdir(), 'sixpack-'));
const quietly = () => undefined;
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);

async function withService(given: object, work: (service: Service) => Promise<unknown>) {
  const { settings } = resolveSettings([fromObject({ store_timeout_ms: 20_000, ...given }, 'the recorder')]);
  const service = await openService({ settings, log: pino({ level: 'error' }), localMode: true });
  await work(service);
  await service.close();
}

await withService({ data_dir }, async ({ app, core }) => {
  const server = await listen(app, '127.0.0.1', 0);
  const api = new Api(server.url);
  await fillSample(api);
  writeFileSync(join(folder, 'expected.json'), JSON.stringify(await readSample(api)));
  await exportStore(core, exported, quietly);
  api.hangUp();
  await server.close();
});
new Database(join(data_dir, 'sixpack.db')).prepare('VACUUM INTO ?').run(join(folder, 'sixpack.db'));
rmSync(data_dir, { recursive: true });

const redis = await (await RedisServer.create()).start();
await withService({ redis_url: redis.url }, ({ core }) => importFile(core, exported, false, quietly));
await redis.call('SAVE');
copyFileSync(join(redis.directory, 'dump.rdb'), join(folder, 'dump.rdb'));
await redis.remove();
