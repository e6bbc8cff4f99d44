import type { HookResult, User } from '../protocol/calls.js';
import type { Bytes } from '../protocol/bytes.js';
import type { Chain } from './chain.js';
import { throughGate, type HookGate } from './gate.js';
import type { ActiveHook, HookIndex } from './hook-index.js';

const READS = ['before_read', 'after_read'] as const;

/** What read hooks are told of a delivery. */
export interface ReadData {
  readonly slug: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  readonly client_ip: string;
  readonly _user?: User | undefined;
  readonly _locale?: string | undefined;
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
    return {
      content,
      headers: await this.after(table, request ?? (await describe()), before?.state),
    };
  }

  /** The `before_read` chain: a plugin's answer, or else the state that it leaves for `after`. */
  async before(
    table: string,
    request: ReadData,
  ): Promise<Pick<Delivery<never>, 'answer' | 'headers'> & { state: object | undefined }> {
    const { chain } = this.#options;
    const headers = new Map<string, string>();
    let state: object | undefined;
    let answer: Delivery<never>['answer'];
    await chain.run('before_read', table, {
      data: () => ({ ...state, ...request, ...own(request, table), _event: 'before_read' }),
      accept: (result, hook) => {
        state = result.state;
        if (result.status === undefined) return false;
        answer = {
          status: result.status,
          json: result.json === undefined ? undefined : JSON.parse(result.json),
        };
        this.#collect(headers, result, hook);
        return true;
      },
    });
    return { answer, state, headers: Object.fromEntries(headers) };
  }

  /** The `after_read` chain. Resolves to the headers that it adds. */
  async after(
    table: string,
    request: ReadData,
    state: object | undefined,
  ): Promise<Record<string, string>> {
    const { chain } = this.#options;
    const headers = new Map<string, string>();
    await chain.run('after_read', table, {
      data: () => ({ ...request, ...state, ...own(request, table), _event: 'after_read' }),
      accept: (result, hook) => void this.#collect(headers, result, hook),
    });
    return Object.fromEntries(headers);
  }

  #collect(into: Map<string, string>, { headers = [] }: HookResult, hook: ActiveHook): void {
    const allowed = this.#options.allowedHeaders(headers, hook);
    for (let at = 0; at < allowed.length; at += 2)
      into.set((allowed[at] ?? '').toLowerCase(), allowed[at + 1] ?? '');
  }
}

/** Another plugin may have left the state, so that has no say in these. */
function own({ client_ip, _user, _locale }: ReadData, table: string): object {
  return { client_ip, _user, _locale, _table: table, _depth: undefined };
}
