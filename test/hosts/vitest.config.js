import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/hosts/**/*.test.ts'],
    exclude: ['**/node_modules/**'],
    // A CMS takes many seconds of a core to start.
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});
