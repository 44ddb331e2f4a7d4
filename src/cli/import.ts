import type { Command } from 'commander';
import type { Configuration } from '../config/settings.ts';
import { importFile } from '../transfer/import.ts';
import { withCore } from './with-core.ts';

export function run(configuration: Configuration, command: Command): Promise<number> {
  const [file = ''] = command.args;
  const { skipExisting = false } = command.opts<{ skipExisting?: boolean }>();
  return withCore(configuration, async (core, onProgress) => {
    await core.store.check();
    const { imported, skipped } = await importFile(core, file, skipExisting, onProgress);
    for (const subject of imported) console.log(`Imported ${subject}`);
    for (const subject of skipped) console.log(`Skipped ${subject}, which the store already has`);
    if (imported.length + skipped.length === 0) console.log(`${file} holds no data`);
    return 0;
  });
}
