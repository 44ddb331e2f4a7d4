import { defineConfig } from 'vitest/config';

// `--mode full` adds the slow suites, and gives the scaled tests their full strength: see test/support/strength.ts.
export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'full' ? ['test/**/*.{test,slow}.ts'] : ['test/**/*.test.ts'],
    tags: [{ name: 'scaled', description: 'Works harder in the full mode.' }],
    testTimeout: mode === 'full' ? 180_000 : 60_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    // Each test starts its own servers, so files can share their imports.
    isolate: false,
    expect: { poll: { timeout: 10_000, interval: 25 } },
  },
}));
