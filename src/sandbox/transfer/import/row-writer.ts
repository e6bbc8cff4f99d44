import type { ImportOptions } from '../../../protocol/plugin-data.js';
import { sizeOf, type Statement } from '../../../storage/lane/driver.js';
import { DataError, StorageError } from '../../../storage/lane/errors.js';
import type { RowValues } from '../../data/query/row-values.js';
import { batchStatements, updateStatement } from '../../data/query/writes.js';
import type { Collection } from '../collection.js';
import type { Connection } from '../connection.js';
import { position, quotedText, Refusal } from '../refusal.js';
import { blame } from './blame.js';
import { ForwardReferences } from './forward-references.js';
import { storedAmong, type Write } from './write.js';

export const BATCH_ROWS = 500;
export const BATCH_BYTES = 1024 * 1024;

/** Writes rows in batches, in the order of the file. A row that fails is found and named. */
export class RowWriter {
  readonly counts = { inserted: 0, updated: 0, skipped: 0 };
  readonly #forward: ForwardReferences;
  #batch: Write[] = [];
  #bytes = 0;

  constructor(
    private readonly db: Connection,
    private readonly collection: Collection,
    private readonly onConflict: ImportOptions['on_conflict'],
  ) {
    this.#forward = new ForwardReferences(db, collection);
  }

  async add(row: Write): Promise<void> {
    this.#bytes += sizeOf(row.values.cells);
    if (this.#batch.push(row) === BATCH_ROWS || this.#bytes > BATCH_BYTES) await this.#flush();
  }

  async finish(): Promise<void> {
    await this.#flush();
    for (const writes of this.#forward.release(BATCH_ROWS)) await this.#write(writes);
  }

  async #flush(): Promise<void> {
    const writes = await this.#decide(this.#batch);
    [this.#batch, this.#bytes] = [[], 0];
    await this.#forward.holdBack(writes);
    await this.#write(writes);
  }

  /** Applies the rule for ids that exist, whether from before or from earlier in the file. */
  async #decide(rows: readonly Write[]): Promise<Write[]> {
    const { table, key, fill } = this.collection;
    const ids = rows.map(({ values }) => values.cell(key.name));
    const taken = await storedAmong(this.db, table, key, ids);
    return rows.flatMap(({ number, values }, at): Write[] => {
      const id = ids[at] ?? null;
      if (id === null || !taken.has(id)) {
        taken.add(id);
        this.counts.inserted++;
        return [{ number, values: fill(values, 'insert') }];
      }
      if (this.onConflict === 'fail')
        throw new Refusal(
          'conflict',
          `${quotedText(String(id))} is already in ${this.collection.name}, or earlier in the file; ` +
            'to go on, set the option on-conflict to skip or update',
          position(number, key.name),
        );
      const skips = this.onConflict === 'skip';
      this.counts[skips ? 'skipped' : 'updated']++;
      return skips ? [] : [{ number, values: fill(values, 'update'), updates: id }];
    });
  }

  async #write(writes: readonly Write[]): Promise<void> {
    await this.#control('SAVEPOINT batch');
    if (await this.#failureOf(writes)) {
      // The database does not say which row of a statement it refused.
      for (const write of writes) {
        const failure = await this.#failureOf([write]);
        if (failure) throw await blame(this.db, this.collection, write, failure);
      }
    }
    await this.#control('RELEASE batch');
  }

  /** After a failure, all of the batch is undone. */
  async #failureOf(writes: readonly Write[]): Promise<DataError | undefined> {
    try {
      for (const statement of this.#statements(writes)) await this.db.run(statement);
      return undefined;
    } catch (error) {
      if (!(error instanceof DataError) || error instanceof StorageError) throw error;
      // A full file ends the whole transaction, and then there is no one row to blame.
      await this.#control('ROLLBACK TO batch').catch(() => Promise.reject(error));
      return error;
    }
  }

  *#statements(writes: readonly Write[]): Generator<Statement> {
    const inserts: RowValues[] = [];
    for (const { values, updates } of writes) {
      if (updates === undefined) inserts.push(values);
      else {
        yield* batchStatements(inserts.splice(0));
        yield updateStatement(values, { sql: `${this.collection.key.sql} = ?`, params: [updates] });
      }
    }
    yield* batchStatements(inserts);
  }

  #control(sql: string): Promise<number> {
    return this.db.run({ sql, params: [], control: true });
  }
}
