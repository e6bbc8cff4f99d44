import type { AnswerOf, Ask } from '../../protocol/asks.js';
import type { CoreTable } from '../../protocol/setup.js';
import { sameName } from '../../storage/query/definition.js';
import { requireWait, wait, type Step } from '../lua/index.js';
import { shown } from '../boundary/shown.js';
import type { Caller, LaneStorage, Runner } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import type { Source } from './source.js';
import { Table, type TableShape, type Term } from './table.js';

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
    /** Every table is empty, and neither the host nor its database is asked. */
    readonly rehearsal = false,
  ) {}

  /** Each use of a table asks the host anew, so that a revoked approval counts at once. */
  source(call: CoreCall, access: 'read' | 'write'): Source {
    if (this.rehearsal) return this.#emptySource(call, access);
    return {
      table: (_, name) => this.#open(call, name, access),
      rows: (_, statement) => this.#runner(call, access).rows(call, statement),
      run: (_, statement) => this.#runner(call, access).run(call, statement),
    };
  }

  /** A query is still run, on the plugin's own database, so that aggregates give their one row. */
  #emptySource(call: CoreCall, access: 'read' | 'write'): Source {
    const { quote } = this.storage.spelling.names;
    let empty = '';
    const tableOf = (name: string): Table => {
      const exposed = this.#exposed(name, access);
      const all = [...new Set([exposed.key, ...exposed.columns])];
      const nulls = all.map((column) => `NULL AS ${quote(column)}`).join(', ');
      empty = `WITH ${quote(name)} AS (SELECT ${nulls} WHERE 1 = 0) `;
      const columns = exposed.columns.map((column) => ({
        name: column,
        // The real types are not known, and every test and aggregate takes this one.
        type: 'real' as const,
        notNull: false,
      }));
      return this.#table(name, exposed, columns);
    };
    return {
      // eslint-disable-next-line require-yield -- a step that has nothing to wait for
      *table(_, name) {
        return tableOf(name);
      },
      rows: (_, statement) => call.data.rows(call, { ...statement, sql: empty + statement.sql }),
      run: (_, statement) => call.data.run(call, { ...statement, sql: empty + statement.sql }),
    };
  }

  #runner({ data }: CoreCall, access: 'read' | 'write'): Runner {
    return data.inTransaction && this.storage.hostJoinsTransaction(access) ? data : data.hostLink;
  }

  #exposed(name: string, access: 'read' | 'write'): CoreTable {
    const exposed = Object.hasOwn(this.exposed, name) ? this.exposed[name] : undefined;
    if (!exposed) throw new DataError(`access denied: the host exposes no table ${shown(name)}`);
    if (access === 'write' && !exposed.writable) {
      throw new DataError(`access denied: table ${name} is read-only`);
    }
    return exposed;
  }

  /** Throws unless it is allowed. With `request`, the host also carries that out. */
  *ask(
    call: CoreCall,
    table: string,
    access: 'read' | 'write',
    request?: CoreAsk['request'],
  ): Step<AnswerOf<CoreAsk>['outcome']> {
    this.#exposed(table, access);
    requireWait("the host's approval");
    const { allowed, outcome } = yield* wait(call.ask({ kind: 'core', table, access, request }));
    if (allowed) return outcome;
    throw new DataError(
      `access denied: "${access}" on ${table} must be in plugin_info.core_access, and approved`,
    );
  }

  *#open(call: CoreCall, name: string, access: 'read' | 'write'): Step<Table> {
    yield* this.ask(call, name, access);
    const exposed = this.#exposed(name, access);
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
    return this.#table(name, exposed, columns);
  }

  #table(name: string, exposed: CoreTable, columns: TableShape['columns']): Table {
    const { spelling } = this.storage;
    const sql = spelling.names.quote(name);
    return new Table({
      spelling,
      name,
      fullName: name,
      sql,
      columns,
      key: exposed.key,
      revision: exposed.revision,
      hosted: true,
    });
  }
}
