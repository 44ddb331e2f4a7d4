import { accessSync, constants, mkdirSync } from 'node:fs';
import { mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, SetupError } from '../support/errors.ts';
import type { Destination } from './outbox.ts';

/** Appends events to `events-YYYY-MM-DDTHH.jsonl`, named for the UTC hour of writing, so a past hour's file is final. */
export function eventLog(directory: string): Destination {
  try {
    mkdirSync(directory, { recursive: true });
    accessSync(directory, constants.W_OK);
  } catch (error) {
    throw new SetupError(`event_log must be a folder that can be written: ${messageOf(error)}`);
  }
  let endsMidLine = false;

  return {
    name: `the event log in ${directory}`,
    async deliver({ lines }) {
      const bytes = Buffer.from(`${endsMidLine ? '\n' : ''}${lines.join('\n')}\n`);
      await mkdir(directory, { recursive: true });
      const file = await open(join(directory, `events-${new Date().toISOString().slice(0, 13)}.jsonl`), 'a');
      try {
        // One write, so that the lines of several workers never interleave.
        const { bytesWritten } = await file.write(bytes);
        endsMidLine = bytesWritten < bytes.length;
        if (endsMidLine) throw new Error('the disk is full');
      } finally {
        await file.close();
      }
    },
  };
}
