import type { HookResult, User } from '../protocol/calls.js';
import type { Bytes } from '../protocol/bytes.js';
import type { Chain } from './chain.js';
import { isRow } from './change.js';
import { edited } from './edits.js';
import { throughGate, type HookGate } from './gate.js';
import type { ActiveHook, HookIndex } from './hook-index.js';
import type { HostTables } from './host-tables.js';
import { pathOf } from './slug-path.js';

const READS = ['before_read', 'after_read'] as const;

/** What read hooks are told of a delivery. */
export interface ReadData {
  readonly slug: string;
  /** Omitted: it follows from the slug. */
  readonly path?: unknown;
  readonly headers: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  readonly client_ip: string;
  readonly _user?: User | undefined;
  readonly _locale?: string | undefined;
}

/** What the `before_read` hooks leave for those that come after them. */
export interface Left {
  readonly state: object | undefined;
  /** The `path` that each plugin left. It may be a note of the plugin's own, which must not mislead another's guard. */
  readonly paths: ReadonlyMap<string, unknown>;
}

/** The outcome of a delivery: the content, or a plugin's answer in its place. */
export type Delivery<Content> = { readonly headers: Readonly<Record<string, string>> } & (
  | { readonly answer?: undefined; readonly content: Content | undefined }
  | {
      readonly answer: { readonly status: number; readonly json: unknown };
      readonly content?: undefined;
    }
);

export interface ReadHooksOptions {
  readonly index: HookIndex;
  readonly chain: Chain;
  readonly gate: HookGate;
  readonly tables: HostTables;
  /** Which of a plugin's headers may be sent. Both lists are name, value, name, value... */
  allowedHeaders(headers: readonly Bytes[], hook: ActiveHook): readonly Bytes[];
}

/** The path of a content delivery: `before_read`, the host's look-up, then `after_read`. */
export class ReadHooks {
  readonly #options: ReadHooksOptions;

  constructor(options: ReadHooksOptions) {
    this.#options = options;
  }

  /** `describe` is called at most once, and only if a hook is there to hear it. */
  read<Content>(
    table: string,
    describe: () => Promise<ReadData>,
    load: () => Content | undefined | Promise<Content | undefined>,
  ): Promise<Delivery<Content>> {
    return throughGate(this.#options.gate, READS, table, () => this.#read(table, describe, load));
  }

  async #read<Content>(
    table: string,
    describe: () => Promise<ReadData>,
    load: () => Content | undefined | Promise<Content | undefined>,
  ): Promise<Delivery<Content>> {
    const { index } = this.#options;
    const request = index.has('before_read', table) ? await describe() : undefined;
    const before = request && (await this.before(table, request));
    if (before?.answer) return { answer: before.answer, headers: before.headers };
    const content = await load();
    if (content === undefined || !index.has('after_read', table)) return { content, headers: {} };
    return this.after(table, request ?? (await describe()), before, content);
  }

  /** The `before_read` chain: a plugin's answer, or else the state that it leaves for `after`. */
  async before(
    table: string,
    request: ReadData,
  ): Promise<Pick<Delivery<never>, 'answer' | 'headers'> & Left> {
    const { chain } = this.#options;
    const headers = new Map<string, string>();
    const paths = new Map<string, unknown>();
    let state: object | undefined;
    let answer: Delivery<never>['answer'];
    await chain.run('before_read', table, {
      data: ({ plugin }) =>
        readData('before_read', table, request, state, request, pathFor(plugin, request, paths)),
      accept: (result, hook) => {
        state = result.state;
        paths.set(hook.plugin, result.state?.path);
        if (result.status === undefined) return false;
        answer = {
          status: result.status,
          json: result.json === undefined ? undefined : JSON.parse(result.json),
        };
        this.#collect(headers, result, hook);
        return true;
      },
    });
    return { answer, state, paths, headers: Object.fromEntries(headers) };
  }

  /** The `after_read` chain: the headers that it adds, and `content` or else an edited copy. */
  async after<Content>(
    table: string,
    request: ReadData,
    left: Left | undefined,
    content: Content,
  ): Promise<{ content: Content; headers: Record<string, string> }> {
    const { chain, tables } = this.#options;
    const headers = new Map<string, string>();
    await chain.run('after_read', table, {
      data({ plugin, spec }) {
        const state = left?.state;
        const path = pathFor(plugin, request, left?.paths);
        const row = spec.writes.length > 0 && fieldsOf(content);
        if (!row) return readData('after_read', table, request, request, state, path);
        // The state may be another plugin's, and must not pose as a field that the content lacks.
        const unset = Object.fromEntries(spec.writes.map((field) => [field, undefined]));
        const { headers: sent, query } = request;
        const shown = {
          slug: request.slug,
          path: tables.lists(table, 'path') ? undefined : path,
          ...unset,
          ...tables.shown(table, row),
          headers: sent,
          query,
        };
        return readData('after_read', table, request, state, shown, shown.path);
      },
      accept: (result, hook) => {
        const { writes } = hook.spec;
        if (writes.length > 0 && content !== null) {
          const row = fieldsOf(content);
          // A hook that is there to hide a field must not seem to have worked.
          if (!row) throw new Error('the content is not an object, so it has no fields to change');
          const allowed = (field: string): boolean =>
            writes.includes(field) && tables.shows(table, field);
          if (result.edits) content = edited(row, result.edits, allowed) as Content;
        }
        return void this.#collect(headers, result, hook);
      },
    });
    return { content, headers: Object.fromEntries(headers) };
  }

  #collect(into: Map<string, string>, { headers = [] }: HookResult, hook: ActiveHook): void {
    const allowed = this.#options.allowedHeaders(headers, hook);
    for (let at = 0; at < allowed.length; at += 2)
      into.set((allowed[at] ?? '').toLowerCase(), allowed[at + 1] ?? '');
  }
}

/** What the content would show as JSON, so that a field which a model hides stays hidden. */
function fieldsOf(content: unknown): object | undefined {
  const { toJSON } = (content ?? {}) as { toJSON?: unknown };
  const fields: unknown = typeof toJSON === 'function' ? toJSON.call(content) : content;
  return isRow(fields) ? fields : undefined;
}

function pathFor(plugin: string, request: ReadData, paths: Left['paths'] | undefined): unknown {
  return paths?.get(plugin) ?? request.path ?? pathOf(request.slug);
}

/** `over` wins against `under`. Another plugin may have left the state, so neither has a say in our own fields. */
function readData(
  event: (typeof READS)[number],
  table: string,
  { client_ip, _user, _locale }: ReadData,
  under: object | undefined,
  over: object | undefined,
  path: unknown,
): object {
  const own: object = {
    path,
    client_ip,
    _user,
    _locale,
    _table: table,
    _depth: undefined,
    _event: event,
  };
  // V8 takes ten times as long over a literal that begins with a spread and then grows.
  return { _table: table, ...under, ...over, ...own };
}
