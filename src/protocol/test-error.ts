import type { Failure } from './calls.js';
import type { TestFailure } from './testing.js';

/** An error that ended a test, placed at the innermost line of the test's own file. */
export function errorInTest(file: string, { message, traceback }: Failure): TestFailure {
  const [, after = ''] = `${message}\n${traceback ?? ''}`.split(`/${file}:`);
  return { message, line: parseInt(after, 10) || 0, error: message };
}
