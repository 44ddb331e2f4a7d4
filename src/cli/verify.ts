import type { Configuration } from '../config/settings.ts';
import { plural } from '../support/text.ts';
import { verify } from '../transfer/verify.ts';
import { requireStore, withCore } from './with-core.ts';

const MOST_SHOWN = 20;

export function run(configuration: Configuration): Promise<number> {
  requireStore(configuration);
  return withCore(configuration, async (core, onProgress) => {
    const verifications = await verify(core, onProgress);
    for (const { subject, records, differences } of verifications) {
      console.log(
        `${subject}: ${plural(records, 'record')}, ${differences.length === 0 ? 'totals agree' : plural(differences.length, 'difference')}`,
      );
      for (const { counter, stored, recounted } of differences.slice(0, MOST_SHOWN)) {
        console.log(`  counter ${counter} is ${stored}, and the records give ${recounted}`);
      }
    }
    if (verifications.every(({ differences }) => differences.length === 0)) return 0;
    console.error('To rebuild the totals from the records, export, and import into an empty store.');
    return 1;
  });
}
