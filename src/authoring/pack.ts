import { createHash } from 'node:crypto';
import { readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Config } from '../config/schema.js';
import { writeArchive, type ArchiveFormat } from '../lifecycle/source/archive/write-archive.js';
import { readSnapshot } from '../lifecycle/source/folder.js';
import { validatePlugin } from './validate.js';

/** Besides the Lua, only these go in. Anything else in an author's folder may be a secret. */
const NOTICE = /^(readme|licen[cs]e|copying|notice|changelog)(\.(md|txt))?$/i;
const MAX_NOTICE_BYTES = 2 ** 20;

export interface Packed {
  readonly name: string;
  readonly version: string;
  readonly file: string;
  readonly files: readonly string[];
  /** Of the content: the same for the folder and for any archive of it. */
  readonly checksum: string;
  readonly file_sha256: string;
}

/** Writes the archive of a valid plugin to `output`, or else to `<name>-<version>.zip`. */
export async function packPlugin(
  path: string,
  output: string | undefined,
  config: Config,
): Promise<Packed> {
  const format = output === undefined ? 'zip' : formatOf(output);
  const snapshot = await readSnapshot(resolve(path));
  const { manifest, errors } = await validatePlugin(path, config);
  if (!manifest || errors.length > 0) {
    const lines = errors.map(
      ({ file, line, message }) =>
        `  ${file ? `${file}${line ? `:${line}` : ''}: ` : ''}${message}`,
    );
    throw new Error([`${path} is not a valid plugin, so it was not packed:`, ...lines].join('\n'));
  }

  const files = await noticesIn(path);
  for (const [name, text] of Object.entries(snapshot.files)) {
    if (name.includes('\\'))
      throw new Error(`${name} has a backslash, which an archive takes for a folder; rename it`);
    files.set(name, Buffer.from(text, 'latin1'));
  }
  const { name, version } = manifest;
  const archive = await writeArchive(format, name, files);
  const file = output ?? `${name}-${version.replace(/[^\w.+-]/g, '_')}.zip`;
  await writeFile(file, archive).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`cannot write ${file} (${cause.code}); choose another with --output`, {
      cause,
    });
  });
  return {
    name,
    version,
    file,
    files: [...files.keys()].sort(),
    checksum: snapshot.checksum,
    file_sha256: createHash('sha256').update(archive).digest('hex'),
  };
}

function formatOf(output: string): ArchiveFormat {
  if (/\.zip$/i.test(output)) return 'zip';
  if (/\.(tgz|tar\.gz)$/i.test(output)) return 'tgz';
  throw new Error(`--output must end in .zip, .tgz or .tar.gz, and ${output} does not`);
}

/** A link is left out, as it could lead to anything. */
async function noticesIn(folder: string): Promise<Map<string, Buffer>> {
  const notices = new Map<string, Buffer>();
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (!entry.isFile() || !NOTICE.test(entry.name)) continue;
    const file = join(folder, entry.name);
    if ((await stat(file)).size > MAX_NOTICE_BYTES)
      throw new Error(`${file} is larger than 1 MiB; shorten it, or move it out of the folder`);
    notices.set(entry.name, await readFile(file));
  }
  return notices;
}
