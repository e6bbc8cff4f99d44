import type { AnswerOf, Ask } from '../../protocol/asks.js';
import type { CoreTable } from '../../protocol/setup.js';
import { sameName } from '../../storage/query/definition.js';
import { requireWait, wait, type Step } from '../lua/index.js';
import { shown } from '../boundary/shown.js';
import type { Caller, LaneStorage, Runner } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import type { Source } from './source.js';
import { Table, type Term } from './table.js';

const TYPE_WORDS: readonly (readonly [RegExp, Term['type']])[] = [
  [/\]$/, 'other'],
  [/^bool/i, 'boolean'],
  [/^json/i, 'json'],
  [/int(eger|\d)?\b(?<!point)/i, 'integer'],
  [/real|floa|doub|numeric|decimal/i, 'real'],
  [/char|clob|text/i, 'text'],
  [/blob|bytea/i, 'blob'],
];

type CoreAsk = Extract<Ask, { kind: 'core' }>;

/** A call, as the host's tables need it. */
export interface CoreCall extends Caller {
  readonly data: Runner & { readonly inTransaction: boolean; readonly hostLink: Runner };
  ask(question: CoreAsk): Promise<AnswerOf<CoreAsk>>;
}

/** The host's tables, cut down to the columns that it exposes. Nothing else can be named. */
export class CoreTables {
  readonly #tables = new Map<string, Table>();

  constructor(
    private readonly storage: LaneStorage,
    private readonly exposed: Readonly<Record<string, CoreTable>>,
  ) {}

  /** Each use of a table asks the host anew, so that a revoked approval counts at once. */
  source(call: CoreCall, access: 'read' | 'write'): Source {
    return {
      table: (_, name) => this.#open(call, name, access),
      rows: (_, statement) => this.#runner(call, access).rows(call, statement),
      run: (_, statement) => this.#runner(call, access).run(call, statement),
    };
  }

  #runner({ data }: CoreCall, access: 'read' | 'write'): Runner {
    return data.inTransaction && this.storage.hostJoinsTransaction(access) ? data : data.hostLink;
  }

  *#open(call: CoreCall, name: string, access: 'read' | 'write'): Step<Table> {
    const exposed = Object.hasOwn(this.exposed, name) ? this.exposed[name] : undefined;
    if (!exposed) throw new DataError(`access denied: the host exposes no table ${shown(name)}`);
    if (access === 'write' && !exposed.writable) {
      throw new DataError(`access denied: table ${name} is read-only`);
    }
    requireWait("the host's approval");
    const { allowed } = yield* wait(call.ask({ kind: 'core', table: name, access }));
    if (!allowed) {
      throw new DataError(
        `access denied: "${access}" on ${name} must be in plugin_info.core_access, and approved`,
      );
    }
    const table = this.#tables.get(name) ?? (yield* this.#describe(call, name, exposed));
    this.#tables.set(name, table);
    return table;
  }

  *#describe(call: CoreCall, name: string, exposed: CoreTable): Step<Table> {
    const { spelling } = this.storage;
    const statement = { sql: spelling.tables.describe, params: [name] };
    const actual = yield* this.#runner(call, 'read').rows(call, statement);
    const columns = exposed.columns.map((listed) => {
      const [stored, type, notNull] = actual.find((row) => sameName(String(row[0]), listed)) ?? [];
      if (!stored) throw new DataError(`the host's database has no column ${name}.${listed}`);
      return {
        name: String(stored),
        type: TYPE_WORDS.find(([words]) => words.test(String(type)))?.[1] ?? 'other',
        notNull: notNull === 1,
      };
    });
    const sql = spelling.names.quote(name);
    return new Table({
      spelling,
      name,
      fullName: name,
      sql,
      columns,
      key: exposed.key,
      hosted: true,
    });
  }
}
