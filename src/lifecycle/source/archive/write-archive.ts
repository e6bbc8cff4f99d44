// The same files give the same bytes: no time, owner, mode or order of the disk goes in.
import { buffer } from 'node:stream/consumers';
import { Header } from 'tar/header';
import { Pack } from 'tar/pack';
import { ReadEntry } from 'tar/read-entry';
import yazl from 'yazl';

export type ArchiveFormat = 'zip' | 'tgz';
type Sorted = readonly (readonly [path: string, bytes: Buffer])[];

/** An archive of `files`, by path, inside the one folder `wrapper`. */
export function writeArchive(
  format: ArchiveFormat,
  wrapper: string,
  files: ReadonlyMap<string, Buffer>,
): Promise<Buffer> {
  const sorted: Sorted = [...files]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([path, bytes]) => [`${wrapper}/${path}`, bytes]);
  return format === 'zip' ? writeZip(sorted) : writeTgz(sorted);
}

/** Not compressed, since what zlib writes differs between its versions and processors. */
function writeZip(files: Sorted): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  // A zip holds local time, so this is the same in every time zone.
  const mtime = new Date(2000, 0, 1, 12);
  for (const [path, bytes] of files)
    zip.addBuffer(bytes, path, { mtime, mode: 0o100644, compress: false, forceDosTimestamp: true });
  zip.end();
  return buffer(zip.outputStream);
}

function writeTgz(files: Sorted): Promise<Buffer> {
  const mtime = new Date(Date.UTC(2000, 0, 1, 12));
  const pack = new Pack({ gzip: true, portable: true, strict: true });
  for (const [path, bytes] of files) {
    const header = new Header({ path, type: 'File', mode: 0o644, size: bytes.length, mtime });
    const entry = new ReadEntry(header);
    pack.add(entry);
    entry.end(bytes);
  }
  return pack.end().concat();
}
