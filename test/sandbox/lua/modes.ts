import { afterAll, beforeAll, describe } from 'vitest';
import { setJit } from '../../../src/sandbox/lua/index.js';

/** Declares the tests twice: for the interpreter alone, and with every function translated. */
export function inBothModes(declare) {
  describe.each([false, 'always'])('with plugin_jit %s', (mode) => {
    beforeAll(() => setJit(mode, Infinity));
    afterAll(() => setJit(false, 0));
    declare();
  });
}

export function inMode(mode, work, memoryBytes = Infinity) {
  setJit(mode, memoryBytes);
  try {
    return work();
  } finally {
    setJit(false, 0);
  }
}
