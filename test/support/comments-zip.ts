// The comments plugin as an administrator would be sent it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cms.js';
import { archiveOf } from './versions.js';

const FOLDER = join(ROOT, 'plugins/comments');

/** A file for a browser's picker. `edit` is given the text and path of each Lua file; `more` has other files. */
export async function commentsZip(name, edit = (text) => text, more = {}) {
  const files = readdirSync(FOLDER, { recursive: true })
    .filter((path) => path.endsWith('.lua'))
    .map((path) => [path, edit(readFileSync(join(FOLDER, path), 'utf8'), path)]);
  return { name, buffer: await archiveOf({ ...Object.fromEntries(files), ...more }) };
}
