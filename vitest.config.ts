import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'docker' ? 'test/ecosystem/docker.check.ts' : 'test/**/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    // Each test starts its own servers, so files can share their imports.
    isolate: false,
    expect: { poll: { timeout: 10_000, interval: 25 } },
  },
}));
