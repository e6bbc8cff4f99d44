import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    exclude: ['test/{browser,hosts,package}/**', '**/*.long.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Most tests wait on child processes and their timeouts, so this pays even on two cores.
    maxWorkers: 3,
    isolate: false,
    globalSetup: ['test/support/quick-cli.ts', 'test/support/hosting.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Node reads that file at every start, which doubles the cost of each process a test starts.
    env: { NODE_EXTRA_CA_CERTS: '' },
    expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 25 } },
  },
});
