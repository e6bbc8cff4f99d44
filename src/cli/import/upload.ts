import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { MEDIA_TYPES } from '../../admin/data-wire.js';
import { pluginPath } from '../../console/client/admin-client.js';
import type { IncomingTables, TablesImport } from '../../protocol/modulacms-import.js';
import type { SourceTable, SourceValue } from '../../storage/modulacms/source.js';
import type { CommonOptions } from '../command.js';
import { exchange } from '../data/transport.js';

/** JSON takes six characters for a control, so longer bytes go as base64 whatever they are. */
const MAX_TEXT_BYTES = 1024 * 1024;

/** Sends the rows of `tables`, which `incoming` describes, no faster than the server takes them. */
export async function uploadTables(
  options: CommonOptions,
  plugin: string,
  incoming: IncomingTables,
  tables: readonly SourceTable[],
): Promise<TablesImport> {
  const bytes = Readable.from(lines(incoming, tables), { objectMode: false });
  try {
    const response = await exchange(options, {
      path: pluginPath(plugin, 'modulacms/tables'),
      query: {},
      upload: { type: MEDIA_TYPES.jsonl, bytes },
    });
    return (await json(response)) as TablesImport;
  } finally {
    bytes.destroy();
  }
}

async function* lines(
  incoming: IncomingTables,
  tables: readonly SourceTable[],
): AsyncGenerator<string> {
  yield `${JSON.stringify(incoming)}\n`;
  for (const { name, count, pages } of tables) {
    let read = 0;
    for await (const page of pages()) {
      read += page.length;
      yield page.map((row) => `${JSON.stringify(row.map(toJson))}\n`).join('');
    }
    if (read !== count) throw new Error(`${name} has ${count} rows, but ${read} could be read`);
  }
}

function toJson(value: SourceValue): unknown {
  if (!Buffer.isBuffer(value)) return value;
  const isText = value.length <= MAX_TEXT_BYTES && isUtf8(value) && !value.includes(0);
  return isText ? value.toString() : { $base64: value.toString('base64') };
}
