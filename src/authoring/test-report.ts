// A test's result, for people and for programs.
import { join } from 'node:path';
import type { LogEntry } from '../pool/plugin-log.js';
import type { TestFailure } from '../protocol/testing.js';
import type { TestReport } from './test-runner.js';

const LOG_LINES_ON_FAILURE = 20;
const WHOLE_FILE = '(file)';

/** `path` is the plugin's folder as the user gave it, so that an editor can follow `file:line`. */
export function reportLines(path: string, report: TestReport, verbose: boolean): string[] {
  const { file, test = WHOLE_FILE, ms, assertions, failures, logs } = report;
  const passed = failures.length === 0;
  const counted = verbose ? `${assertions} assertion${assertions === 1 ? '' : 's'}, ` : '';
  const shownLogs = verbose ? logs : passed ? [] : logs.slice(-LOG_LINES_ON_FAILURE);
  const details = [
    ...failures.flatMap((failure) => failureLines(path, file, failure)),
    ...shownLogs.map(logLine),
  ];
  return [
    `  ${passed ? 'PASS' : 'FAIL'}  ${test} (${counted}${Math.round(ms)}ms)`,
    ...details.flatMap((text) => text.split('\n')).map((line) => ' '.repeat(8) + line),
  ];
}

function failureLines(path: string, file: string, failure: TestFailure): string[] {
  const { message, line, expected, actual } = failure;
  // An error that the test's own line raised already starts with that place.
  const text = message.replace(/^[^/\n]+\/(.+?:\d+): /, (prefix, place) =>
    place === `${file}:${line}` ? '' : prefix,
  );
  const lines = [`${join(path, file)}${line > 0 ? `:${line}` : ''}: ${text}`];
  return expected === undefined
    ? lines
    : [...lines, `  expected: ${expected}`, `  actual:   ${actual}`];
}

function logLine({ level, message, fields = {} }: LogEntry): string {
  const pairs = Object.entries(fields).map(([name, value]) => ` ${name}=${value}`);
  return `log ${level}: ${message}${pairs.join('')}`;
}

export function reportJson({ file, test, ms, assertions, failures }: TestReport): object {
  return {
    file: file.slice('test/'.length),
    test: test ?? WHOLE_FILE,
    passed: failures.length === 0,
    duration_ms: Math.round(ms),
    assertions,
    failures: failures.map((failure) => {
      const { message, expected, actual } = failure;
      if (expected === undefined) return failure;
      return { ...failure, message: `${message}: expected ${expected}, got ${actual}` };
    }),
  };
}
