import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { ArchiveError, damaged } from './archive-error.js';
import { MAX_UNPACKED_BYTES, tooLargeUnpacked, type Contents, type Entry } from './contents.js';
import { isGzip } from './formats.js';

const KINDS: Partial<Record<ReadEntry['type'], Entry['kind']>> = {
  File: 'file',
  OldFile: 'file',
  ContiguousFile: 'file',
  Directory: 'folder',
  Link: 'link',
  SymbolicLink: 'link',
};

/** Takes no chunk after the one that holds a refused header, so a bomb is not inflated. */
export async function readTar(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  contents: Contents,
): Promise<void> {
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  const seen: { problem?: Error; entry?: true; end?: true } = {};
  const take = (entry: ReadEntry): void => {
    seen.entry = true;
    try {
      if (!seen.problem) collect(entry, contents);
    } catch (error) {
      seen.problem = error as Error;
    }
    entry.resume();
  };
  parser.on('entry', take).on('ignoredEntry', take);
  parser.on('eof', () => (seen.end = true));
  parser.on('error', (error: Error) => {
    seen.problem ??= seen.entry ? damaged('a header cannot be read', error) : noTar();
  });

  let start = Buffer.alloc(0);
  let bytes = 0;
  for await (const chunk of chunks) {
    if ((bytes += chunk.length) > MAX_UNPACKED_BYTES) throw tooLargeUnpacked();
    // The parser would inflate a second layer of gzip by itself, past the count above.
    if (start.length < 2) start = Buffer.concat([start, chunk.subarray(0, 2)]);
    if (isGzip(start)) throw noTar();
    // What follows the end is read too, because gzip's own check comes last.
    if (!seen.end) parser.write(chunk);
    if (seen.problem) throw seen.problem;
  }
  if (!seen.end) throw seen.entry ? damaged('it stops before its end') : noTar();
}

function collect(entry: ReadEntry, contents: Contents): void {
  const kind = KINDS[entry.type] ?? 'special';
  const path = contents.admit({ path: entry.path, kind, size: entry.size });
  if (path === undefined) return;
  const parts: Buffer[] = [];
  entry.on('end', () => contents.add(path, Buffer.concat(parts)));
  entry.on('data', (part) => parts.push(part));
}

function noTar(): ArchiveError {
  return new ArchiveError('does not hold a tar archive that can be read; make it again');
}
