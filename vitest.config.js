import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    exclude: ['test/{browser,package}/**'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Most tests wait on child processes, so two files at once pay even on two cores.
    maxWorkers: 2,
    expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 25 } },
  },
});
