import type { Command } from 'commander';
import type { Configuration } from '../config/settings.ts';
import { plural } from '../support/text.ts';
import { exportStore } from '../transfer/export.ts';
import { requireStore, withCore } from './with-core.ts';

export function run(configuration: Configuration, { args: [file = ''] }: Command): Promise<number> {
  requireStore(configuration);
  return withCore(configuration, async (core, onProgress) => {
    console.log(`Exported ${plural(await exportStore(core, file, onProgress), 'experiment')} to ${file}`);
    return 0;
  });
}
