import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { readSnapshot } from '../../../lifecycle/source/folder.js';
import { snapshotOf, type Snapshot } from '../../../lifecycle/source/snapshot.js';
import { MAX_ARCHIVE_BYTES } from '../../../protocol/plugin-limits.js';
import { warn } from '../../output.js';
import { looksLikeUrl, parseGitUrl } from './git-url.js';

export interface Source {
  readonly snapshot: Snapshot;
  /** For messages and the list of versions. It holds no credentials. */
  readonly origin: string;
  /** The name of the file, folder or repository, to stand before a path in an error. */
  readonly label: string;
  /** Of the archive, if it is one. */
  readonly fileSha256?: string;
}

/** Reads a folder, an archive or a git URL. With `sha256`, refuses any other content. */
export async function readSource(source: string, sha256?: string): Promise<Source> {
  const read = looksLikeUrl(source) ? await fromGit(source) : await fromDisk(source);
  const { snapshot, origin, fileSha256 } = read;
  if (sha256 === undefined || sha256 === snapshot.checksum || sha256 === fileSha256) return read;
  throw new Error(
    [
      `${origin} is not what --sha256 names, so nothing was installed; ask its author before you trust it`,
      `  expected:          ${sha256}`,
      `  its content has:   ${snapshot.checksum}`,
      ...(fileSha256 ? [`  the file has:      ${fileSha256}`] : []),
    ].join('\n'),
  );
}

async function fromGit(source: string): Promise<Source> {
  const url = parseGitUrl(source);
  const { readGit } = await import('./read-git.js');
  if (process.stderr.isTTY) warn(`Fetching ${url.shown} ...`);
  const { id, files, submodules } = await readGit(url);
  if (submodules.length > 0)
    warn(`submodules are not fetched, so these are left out: ${submodules.slice(0, 5).join(', ')}`);
  const origin = url.ref === id ? url.shown : `${url.shown} (${id.slice(0, 12)})`;
  return { snapshot: snapshotOf(files), origin, label: basename(url.shown.replace(/#.*/, '')) };
}

async function fromDisk(source: string): Promise<Source> {
  const unreadable = ({ code }: NodeJS.ErrnoException): never => {
    // A URL with a slip in it lands here, credentials and all.
    const shown = source.replace(/^.*:.*@/s, '***@');
    throw new Error(
      code === 'ENOENT' || code === 'ENOTDIR'
        ? `there is no file or folder "${shown}"; give a folder, a .zip, a .tgz, or a git URL such as https://example.com/forms.git#v1.2.0`
        : `${shown} cannot be read (${code})`,
    );
  };
  const name = basename(resolve(source));
  if ((await stat(source).catch(unreadable)).isDirectory())
    return {
      snapshot: await readSnapshot(resolve(source)),
      origin: `a copy of the folder ${name}`,
      label: name,
    };

  const archive = await import('../../../lifecycle/source/archive/read-archive.js');
  // `end` is inclusive: one byte past the limit is enough to be refused.
  const file = createReadStream(source, { end: MAX_ARCHIVE_BYTES });
  const bytes = await buffer(file).catch(unreadable);
  return {
    snapshot: snapshotOf(await archive.readArchive(bytes, name)),
    origin: name,
    label: name,
    fileSha256: createHash('sha256').update(bytes).digest('hex'),
  };
}
