import type { Cell } from '../../../storage/lane/driver.js';
import { sameName } from '../../../storage/query/definition.js';
import { RowValues } from '../../data/query/row-values.js';
import type { Column } from '../../data/table.js';
import type { Collection } from '../collection.js';
import { UNMETERED, type Connection } from '../connection.js';
import { badRow } from '../refusal.js';
import { identity, storedAmong, type Write } from './write.js';

const MAX_HELD = 500_000;

interface Reference {
  readonly column: Column;
  readonly target: Column;
  /** By the id of the row that refers. */
  readonly held: Map<Cell, { readonly number: number; readonly cell: Cell }>;
}

/**
 * A row may refer to one that comes later in the file, and foreign keys cannot be deferred. So
 * such a reference is written as NULL, and set once all the rows are in.
 */
export class ForwardReferences {
  readonly #references: readonly Reference[];

  constructor(
    private readonly db: Connection,
    private readonly collection: Collection,
  ) {
    const { table, definition } = collection;
    this.#references = (definition?.foreignKeys ?? [])
      .filter(({ refTable }) => sameName(refTable, table.shape.fullName))
      .map((key): Reference => ({
        column: table.column(key.column),
        target: table.column(key.refColumn),
        held: new Map(),
      }))
      .filter(({ column }) => !column.notNull);
  }

  /** Takes the references that cannot be met yet out of `writes`. */
  async holdBack(writes: readonly Write[]): Promise<void> {
    const { table, key } = this.collection;
    for (const { column, target, held } of this.#references) {
      const cells = writes.map(({ values }) => values.cell(column.name));
      const present = await storedAmong(this.db, table, target, cells);
      for (const [at, { number, values }] of writes.entries()) {
        const [id, cell] = [values.cell(key.name) ?? null, cells[at]];
        present.add(identity(values.cell(target.name)));
        if (cell === undefined) continue;
        // Of two rows with one id, the later has the last word.
        held.delete(id);
        if (cell === null || present.has(identity(cell))) continue;
        if (held.set(id, { number, cell }).size > MAX_HELD) {
          const problem = `over ${MAX_HELD} rows refer to later ones; put those first`;
          throw badRow(number, problem, column.name);
        }
        values.cells[values.columns.indexOf(column)] = null;
      }
    }
  }

  /** The writes that set what was held back, `size` at a time. */
  *release(size: number): Generator<Write[]> {
    const writes: Write[] = [];
    for (const { column, held } of this.#references) {
      for (const [id, { number, cell }] of held) {
        const values = new RowValues(this.collection.table, UNMETERED);
        values.columns.push(column);
        values.cells.push(cell);
        if (writes.push({ number, values, updates: id }) === size) yield writes.splice(0);
      }
    }
    if (writes.length > 0) yield writes;
  }
}
