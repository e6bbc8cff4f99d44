import { Readable } from 'node:stream';
import type { IncomingTable } from '../../../protocol/modulacms-import.js';
import { linesOf } from '../formats/json-lines.js';
import { Refusal } from '../refusal.js';
import { readSpool } from '../spool.js';

/** The rows of an upload, from its start. Read every table to its end, in the order of the first line. */
export class SpooledRows {
  readonly #lines = linesOf(Readable.from(readSpool(), { objectMode: false }).setEncoding('utf8'));

  async *of({ source, rows, columns }: IncomingTable): AsyncGenerator<unknown[]> {
    for (let read = 0; read < rows; read++) {
      const line = await this.#next();
      if (line === undefined)
        throw new Refusal('invalid', `${source} has ${rows} rows, but ${read} arrived`);
      const row = parse(line);
      if (!Array.isArray(row) || row.length !== columns.length)
        throw new Refusal(
          'invalid',
          `row ${read + 1} of ${source} is not a JSON list of ${columns.length} values`,
        );
      yield row;
    }
  }

  async requireEnd(): Promise<void> {
    if ((await this.#next()) !== undefined)
      throw new Refusal('invalid', 'more rows arrived than the tables have');
  }

  async #next(): Promise<string | undefined> {
    for (;;) {
      const next = await this.#lines.next();
      if (next.done) return undefined;
      const [number, line] = next.value;
      if (number > 1 && line !== '') return line;
    }
  }
}

function parse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
