import { readFileSync } from 'node:fs';

/** Where the docs' examples expect the service. */
export const HOME = 'http://localhost:5000';

export const blocksOf = (page: string, language: string) =>
  [...readFileSync(page, 'utf8').matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(
    ([, code]) => code,
  );
