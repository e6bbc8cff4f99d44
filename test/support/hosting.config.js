// For a run within a run, which must not rebuild the program that the outer one is using.
import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: { ...base.test, maxWorkers: 2, globalSetup: ['test/support/hosting.ts'] },
});
