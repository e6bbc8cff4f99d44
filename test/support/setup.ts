import { afterAll } from 'vitest';
import { leftOver } from './cms.js';

afterAll(async () => {
  for (const cleanUp of leftOver.splice(0).reverse()) await cleanUp();
});
