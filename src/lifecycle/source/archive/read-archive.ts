// Import this on use: it brings the archive libraries with it.
import { createGunzip } from 'node:zlib';
import { MAX_ARCHIVE_BYTES } from '../../../protocol/plugin-limits.js';
import { ArchiveError, damaged } from './archive-error.js';
import { Contents } from './contents.js';
import { isGzip, isTar, isWebPage, isZip } from './formats.js';
import { readTar } from './read-tar.js';
import { readZip } from './read-zip.js';

/**
 * The `.lua` files of the plugin in a zip, tgz or tar archive, by their path in the plugin: those
 * that its folder would give. Nothing is written to disk. Errors begin with `label`.
 */
export async function readArchive(bytes: Buffer, label: string): Promise<Map<string, Buffer>> {
  try {
    const contents = new Contents();
    await readInto(contents, bytes);
    return contents.plugin();
  } catch (cause) {
    const { message } = cause instanceof ArchiveError ? cause : damaged(inBrief(cause as Error));
    throw new Error(`${label} ${message}`, { cause });
  }
}

function readInto(contents: Contents, bytes: Buffer): Promise<void> {
  if (bytes.length > MAX_ARCHIVE_BYTES)
    throw new ArchiveError(
      `is larger than ${MAX_ARCHIVE_BYTES / 2 ** 20} MiB, which is the limit for an archive`,
    );
  if (isZip(bytes)) return readZip(bytes, contents);
  if (isGzip(bytes)) return readTar(createGunzip().end(bytes), contents);
  if (isTar(bytes)) return readTar([bytes], contents);
  if (bytes.length === 0) throw damaged('it is empty');
  if (isWebPage(bytes))
    throw new ArchiveError('is a web page, and not an archive; download it again in a browser');
  throw new ArchiveError("is not a zip or tgz archive; give one of those, or the plugin's folder");
}

function inBrief({ message }: Error): string {
  return /^end of central directory|^unexpected end/i.test(message)
    ? 'it stops before its end'
    : message;
}
