import { TestRunner } from 'vitest';

/** The options of a test that calls `byStrength`. By this tag, `.ci/run` finds what to run again at full strength. */
export const SCALED = { tags: ['scaled'] };

/** `quick` under `npm test`, and `full` under `npm run test:full`. */
export function byStrength<T>(quick: T, full: T): T {
  const test = TestRunner.getCurrentTest();
  if (!test?.tags?.includes('scaled') && !test?.file.name.endsWith('.slow.ts'))
    throw new Error('byStrength belongs inside a SCALED test or a slow one: CI runs no other at full strength');
  return import.meta.env.MODE === 'full' ? full : quick;
}
