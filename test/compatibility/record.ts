// Records a release's replies: node scripts/run.js test/compatibility/record.ts RELEASE/dist/sixpack.js FILE
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { SCENARIOS } from './calls.ts';
import { play } from './play.ts';

const [sixpack = '', file = ''] = process.argv.slice(2);
const lines: string[] = [];
for (const scenario of Object.keys(SCENARIOS)) {
  for (const pin of await play(resolve(sixpack), scenario)) lines.push(`${JSON.stringify({ scenario, ...pin })}\n`);
}
writeFileSync(file, lines.join(''));
