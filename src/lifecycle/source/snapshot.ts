import { createHash } from 'node:crypto';
import { normaliseText } from '../../config/decode-text.js';
import type { Files } from '../../protocol/setup.js';

/** A plugin's `.lua` files, read once. Nothing at their source changes it afterwards. */
export interface Snapshot {
  readonly files: Files;
  /** The SHA-256 of each file, by path. */
  readonly hashes: Readonly<Record<string, string>>;
  /** The SHA-256 over all paths and their hashes. */
  readonly checksum: string;
  /** The checksum of the stored version that these files, once loaded, take over from. */
  readonly supersedes?: string;
}

/** Of files by path. Their order, encodings and line ends make no difference. */
export function snapshotOf(contents: ReadonlyMap<string, Buffer>): Snapshot {
  const files = [...contents]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([path, bytes]) => [path, normaliseText(bytes)] as const);
  const hashes = Object.fromEntries(files.map(([path, bytes]) => [path, sha256(bytes)]));
  return {
    files: Object.fromEntries(files.map(([path, bytes]) => [path, bytes.toString('latin1')])),
    hashes,
    checksum: sha256(JSON.stringify(hashes)),
  };
}

/** Whether the files are still those that the checksum was taken of. */
export function isIntact({ files, hashes, checksum }: Snapshot): boolean {
  const actual = Object.entries(files).map(([path, bytes]) => [
    path,
    sha256(Buffer.from(bytes, 'latin1')),
  ]);
  const json = JSON.stringify(Object.fromEntries(actual));
  return json === JSON.stringify(hashes) && sha256(json) === checksum;
}

function sha256(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('hex');
}
