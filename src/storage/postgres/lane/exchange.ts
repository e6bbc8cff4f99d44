// One statement's messages to and from the server. `pg` has its own `Query` for that, which copies
// its options and has the columns described anew each time.
import type pg from 'pg';
import type { Cell } from '../../lane/driver.js';

type Parser = (text: string) => Cell;

const isoTime = (text: string): string => text.replace(' ', 'T').replace(/(\+00)?$/, 'Z');

/** By type OID. Any other type stays text. */
const PARSERS = new Map<number, Parser>([
  [16, (text) => Number(text === 't')],
  [17, (text) => Buffer.from(text.slice(2), 'hex')],
  ...[20, 21, 23, 700, 701, 1700].map((oid) => [oid, Number] as const),
  [1114, isoTime],
  [1184, isoTime],
]);

/** A statement as one connection knows it. */
export interface Form {
  /** Set if the server is to keep it prepared. */
  readonly name?: string;
  /** With `$1`, `$2` and so on. Without those or a name, it may be several statements. */
  readonly text: string;
  /** One for each column, once it has run. The server refuses a prepared statement rather than change them. */
  parsers?: readonly (Parser | undefined)[];
}

export interface Result {
  readonly rows: Cell[][];
  readonly changed: number;
}

export type OnRow = (row: Cell[]) => void;

/** What `pg` keeps on a connection: the text of each statement that the server has parsed, by name. */
type Wire = pg.Connection & { readonly parsedStatements: Record<string, string | undefined> };

/** Give it to `client.query`, which calls `submit`, and then a `handle` method for each answer. */
export class Exchange implements pg.Submittable {
  /** Rejects at once if `onRow` throws. */
  readonly result: Promise<Result>;
  /** The client reads these two. */
  readonly name: string | undefined;
  readonly text: string;
  readonly #form: Form;
  readonly #params: readonly Cell[];
  readonly #onRow: OnRow | undefined;
  readonly #rows: Cell[][] = [];
  #changed = 0;
  #stopped = false;
  #resolve!: (result: Result) => void;
  #reject!: (error: unknown) => void;

  constructor(form: Form, params: readonly Cell[], onRow?: OnRow) {
    this.name = form.name;
    this.text = form.text;
    this.#form = form;
    this.#params = params;
    this.#onRow = onRow;
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  submit(connection: pg.Connection): void {
    const { name = '', text } = this;
    if (name === '' && this.#params.length === 0) return connection.query(text);
    const values = this.#params.map((cell) => (typeof cell === 'number' ? String(cell) : cell));
    connection.stream.cork();
    try {
      if ((connection as Wire).parsedStatements[name] === undefined)
        connection.parse({ name, text, types: [] }, true);
      connection.bind({ statement: name, values }, true);
      if (!this.#form.parsers) connection.describe({ type: 'P' }, true);
      connection.execute(null, true);
      connection.sync();
    } finally {
      connection.stream.uncork();
    }
  }

  handleRowDescription({ fields }: { fields: readonly pg.FieldDef[] }): void {
    this.#form.parsers = fields.map(({ dataTypeID }) => PARSERS.get(dataTypeID));
  }

  handleDataRow({ fields }: { fields: Cell[] }): void {
    if (this.#stopped) return;
    const { parsers = [] } = this.#form;
    try {
      for (let at = 0; at < fields.length; at++) {
        const parse = parsers[at];
        if (parse && fields[at] !== null) fields[at] = parse(fields[at] as string);
      }
      this.#onRow?.(fields);
      this.#rows.push(fields);
    } catch (error) {
      this.handleError(error);
    }
  }

  /** The tag ends in the number of rows, if the statement has one. */
  handleCommandComplete({ text }: { text: string }): void {
    this.#changed = Number(text.slice(text.lastIndexOf(' ') + 1)) || 0;
  }

  handleEmptyQuery(): void {
    this.#changed = 0;
  }

  handleError(error: unknown): void {
    this.#stopped = true;
    this.#reject(error);
  }

  handleReadyForQuery(): void {
    this.#resolve({ rows: this.#rows, changed: this.#changed });
  }
}
