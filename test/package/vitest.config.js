import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/package/*.test.ts'],
    exclude: [],
    globalSetup: [],
    maxWorkers: 2,
    env: {},
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
