// What passes between the author's tools and the lane that runs a plugin's test files.
import type { HookEvent } from './registrations.js';
import type { Bytes } from './bytes.js';
import type { LaneSetup } from './setup.js';
import type { FormValues } from './ui-form.js';
import type { Size, Strings, UiEvent, UiState, UiSubject, UiTarget } from './ui.js';

/** Compiles one file of the snapshot, and runs nothing. */
export interface SyntaxCall {
  readonly kind: 'syntax';
  readonly file: string;
}

/** Runs a test file, unless its VM was kept, and then, with `name`, its setup, that test and its teardown. */
export interface TestCall {
  readonly kind: 'test';
  readonly file: string;
  readonly name?: string;
}

export interface TestResult {
  /** The file's tests, sorted. */
  readonly names: readonly string[];
  readonly assertions: number;
}

/** An assertion that did not hold, or the `error` that ended a test. */
export interface TestFailure {
  readonly message: string;
  /** In the test file; 0 if unknown. */
  readonly line: number;
  readonly expected?: string;
  readonly actual?: string;
  readonly error?: string;
}

export interface HttpMessage {
  /** Name, value, name, value... */
  readonly headers: readonly Bytes[];
  readonly body: Bytes;
}

/** With `files` it is sent as multipart, and otherwise URL-encoded. */
export interface TestForm {
  readonly fields: readonly [name: Bytes, value: Bytes][];
  readonly files?: readonly [name: Bytes, file: { filename: Bytes; type: Bytes; body: Bytes }][];
}

export interface TestRequest extends HttpMessage {
  readonly method: string;
  readonly path: Bytes;
  readonly sitePath: Bytes | undefined;
  readonly role: string;
  readonly form: TestForm | undefined;
}

export interface Mock extends HttpMessage {
  readonly method: string;
  /** `host/path` */
  readonly target: string;
  /** Fields that a request must have to match, as `a=1&b=2`. */
  readonly query: string;
  readonly form: string;
  readonly status: number;
  readonly json: Bytes | undefined;
  readonly error: string | undefined;
  readonly times: number;
}

/** A screen or interface as a test sees it. */
export interface UiReport {
  readonly state: Exclude<UiState['type'], 'error'>;
  readonly text: string;
  readonly cells: Strings;
  readonly toast?: string;
  readonly value?: string;
  readonly form?: { id: string; values: FormValues; errors: Strings; error?: string };
  readonly target?: { plugin: string; screen: string; params?: Strings };
}

type Data = Record<string, unknown>;

/**
 * What a test can have the host do: each action's input and output. A `test.` function that needs
 * the host is an entry here, a definition that calls `askHost`, and a handler in `authoring/actions/`.
 */
export interface TestActions {
  /** Sent as it happens, so that it outlives a test that then times out. */
  fail: [TestFailure, null];
  request: [TestRequest, HttpMessage & { readonly status: number }];
  /** The output is what `test.fire_hook` returns, as JSON data. */
  fireHook: [{ event: HookEvent; table: string; data: Data; state: Data | undefined }, unknown[]];
  /** From a job's name to its error, if it failed. */
  fireJob: [string, string | null];
  /** From how many milliseconds later it is, to how many succeeded and the first final error. */
  runTasks: [number, [number, string | null]];
  mock: [Mock, null];
  sent: [null, (HttpMessage & { readonly method: string; readonly url: string })[]];
  settings: [Data, LaneSetup['settings']];
  openUi: [
    { subject: UiSubject; size: Size; user: UiTarget['user'] },
    UiReport & { readonly id: number },
  ];
  sendUi: [{ id: number; event: UiEvent }, UiReport];
}

export type TestAction = keyof TestActions;

export interface TestAsk {
  readonly kind: 'test';
  readonly action: TestAction;
  readonly input: unknown;
}

export type TestAnswer = { readonly output: unknown } | { readonly error: string };
