// What the host asks of a lane, and what comes back.
import type { HookEvent, Registrations, SchemaDrift } from './registrations.js';
import type { Bytes } from './bytes.js';
import type { CoreCall, CoreResult } from './core.js';
import type { Files } from './setup.js';
import type { TaskCall, TaskTurn, TaskTurnCall } from './tasks.js';
import type { SyntaxCall, TestCall, TestResult } from './testing.js';
import type { UiCall, UiYield } from './ui.js';

export interface User {
  readonly id: string;
  readonly name: string;
  readonly role: string;
}

/** Reads `plugin_info` on a throwaway VM. */
export interface ManifestCall {
  readonly kind: 'manifest';
  readonly folder: string;
  readonly files: Files;
}

export interface LoadOptions {
  /** Runs pending migrations. Without it they fail the load, with `needsMigration`. */
  readonly migrate?: boolean;
  /** Fails the load on drift that would break writes. */
  readonly strict?: boolean;
  /** Stored durably with the load's work, if it used the data, to tell later whether it committed. */
  readonly mark?: string;
  /** The data's migration number, so that a load which never opens the data can be refused too. */
  readonly stored?: number;
}

/**
 * Adds one VM to the lane and runs module scope on it. With `loading`, inside the load's
 * transaction; if the result is then `migrate`, no VM was added and a MigrateCall must follow.
 */
export interface ModuleCall {
  readonly kind: 'module';
  readonly loading: LoadOptions | undefined;
}

/** Undoes what module scope stored, and runs the pending migrations that it declared. */
export interface MigrateCall {
  readonly kind: 'migrate';
}

/** Runs `on_init` and commits the load's transaction. */
export interface InitCall {
  readonly kind: 'init';
}

export interface ShutdownCall {
  readonly kind: 'shutdown';
}

export interface RouteCall {
  readonly kind: 'route';
  /** The `key` of a RouteSpec. */
  readonly route: string;
  readonly requestId: string;
  readonly method: string;
  readonly path: Bytes;
  /** What the client asked for, if `plugin_paths` led from there to `path`. */
  readonly sitePath?: Bytes | undefined;
  /** Still encoded, without the `?`. */
  readonly query: Bytes;
  /** Lower-case name, value, name, value... */
  readonly headers: readonly Bytes[];
  /** Name, decoded value, name, decoded value... */
  readonly params: readonly Bytes[];
  readonly clientIp: string;
  readonly user: User | undefined;
  readonly body: Bytes;
}

export interface RouteResult {
  readonly status: number;
  /** Name, value, name, value... as the plugin gave them: the host filters them. */
  readonly headers: readonly Bytes[];
  readonly isJson: boolean;
  readonly truncated: boolean;
  readonly body: Bytes;
}

export interface HookCall {
  readonly kind: 'hook';
  /** The `key` of a HookSpec. */
  readonly hook: string;
  readonly event: HookEvent;
  /** The fields that it may edit, as they were approved. Omitted: none. */
  readonly writes?: readonly string[];
  /** The handler's argument, as JSON text. */
  readonly data: string;
}

/**
 * A hook is not charged for the time that other calls take of its lane's thread, until it has
 * lasted this many times its limit.
 */
export const MAX_STRETCH = 8;

export interface HookResult {
  /** Of a before-hook or `after_read`: the fields in its `writes` that it changed. A removed one is null. */
  readonly edits?: Record<string, unknown>;
  /** Of `before_read`: `data` as the handler left it. */
  readonly state?: Record<string, unknown>;
  /** Of `before_read`: the response that replaces the content. `json` is encoded. */
  readonly status?: number;
  readonly json?: string;
  /** Of either read hook: name, value, name, value... */
  readonly headers?: readonly Bytes[];
}

export interface JobCall {
  readonly kind: 'job';
  /** The `name` of a JobSpec. */
  readonly job: string;
}

export interface LoadResult {
  readonly registrations: Registrations;
  readonly hasShutdown: boolean;
  readonly drift: readonly SchemaDrift[];
  /** The highest that it declares, or 0. */
  readonly migration: number;
  /** Those that ran. */
  readonly migrated: readonly number[];
  /** Each schema change, in words: `links: rename the column href to url`. */
  readonly changes: readonly string[];
}

/** Each kind of call, with its result. */
export interface Calls {
  /** `hasInit` is unknown if `init.lua` did not run to its end. */
  manifest: [ManifestCall, { info: unknown; hasInit?: boolean }];
  module: [ModuleCall, 'migrate' | null];
  migrate: [MigrateCall, null];
  init: [InitCall, LoadResult];
  shutdown: [ShutdownCall, null];
  route: [RouteCall, RouteResult];
  hook: [HookCall, HookResult];
  core: [CoreCall, CoreResult];
  job: [JobCall, null];
  task: [TaskCall, null];
  'task-turn': [TaskTurnCall, TaskTurn];
  syntax: [SyntaxCall, null];
  test: [TestCall, TestResult];
  ui: [UiCall, UiYield];
}

export type LaneCall = Calls[keyof Calls][0];
export type ResultOf<Call extends LaneCall> = Calls[Call['kind']][1];

/** A deliberate no: `hooks.reject` or `http.error`. */
export interface Refusal {
  readonly status: number | undefined;
  readonly code: string | undefined;
  readonly details: unknown;
}

export interface Failure {
  /**
   * - `refused`: see Refusal
   * - `raised`: the plugin called `error` or `assert`
   * - `fault`: any other Lua error
   * - `timeout`, `memory`: a limit ended it
   * - `busy`: no VM or process in time; it never ran
   * - `unavailable`: the lane cannot start or has been stopped; it never ran
   * - `lost`: its lane died under it, through no known fault of its own
   * - `database`: the database could not be reached
   */
  readonly kind:
    | 'refused'
    | 'raised'
    | 'fault'
    | 'timeout'
    | 'memory'
    | 'busy'
    | 'unavailable'
    | 'lost'
    | 'database';
  /**
   * Set where `kind` misleads about whose fault it was.
   * - `others`: the host hindered it, or another call on its lane may be the one at fault
   * - `plugin`: its lane is `unavailable` because the plugin's own code fails there
   */
  readonly blame?: 'others' | 'plugin';
  /** For the log: `plugin/file.lua:line: what`. */
  readonly message: string;
  /** Of `refused` and `raised`: the author's words, with no position. */
  readonly words?: string;
  readonly refusal?: Refusal;
  readonly traceback?: string;
  /** Of a load: migrations are pending, and it was not asked to run them. */
  readonly needsMigration?: true;
  /** Of a load: the data has had a higher migration than this version declares. */
  readonly dataIsNewer?: true;
}

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

export interface LogLine {
  readonly level: LogLevel;
  readonly message: string;
  readonly fields?: Readonly<Record<string, string>>;
  readonly requestId?: string;
}

/** What one call did, when it was sent with `trace`. */
export interface Trace {
  readonly logs: LogLine[];
  /** Every Lua API call that cost an op. */
  readonly ops: { name: string; target: string; ms: number; error?: string }[];
}

export type Outcome<Value> = (
  { readonly ok: true; readonly value: Value } | { readonly ok: false; readonly failure: Failure }
) & { readonly trace?: Trace };

export function failed(kind: Failure['kind'], message: string): { ok: false; failure: Failure } {
  return { ok: false, failure: { kind, message } };
}

/** Whether the plugin's own code is to blame, which is what the plugin breaker counts. */
export function isPluginFault({ kind }: Failure): boolean {
  return kind === 'raised' || kind === 'fault' || kind === 'timeout' || kind === 'memory';
}

/**
 * Whether this very call is to blame, which is what hook breakers count. So is a plugin whose code
 * keeps its lane from starting: otherwise it would block writes for ever.
 */
export function isOwnFault(failure: Failure): boolean {
  return failure.blame ? failure.blame === 'plugin' : isPluginFault(failure);
}
