import { isUtf8 } from 'node:buffer';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { ArchiveError, damaged } from './archive-error.js';
import type { Contents, Entry } from './contents.js';

const FILE_TYPE = 0o170000;
/** By the file type in a Unix mode. Windows leaves it 0, and what `zip` read from a pipe has a pipe's. */
const KINDS: Readonly<Record<number, Entry['kind']>> = {
  0: 'file',
  0o010000: 'file',
  0o100000: 'file',
  0o040000: 'folder',
  0o120000: 'link',
};

/** Inflates only the plugin's files, and only after every entry has been admitted. */
export async function readZip(bytes: Buffer, contents: Contents): Promise<void> {
  // With `validateEntrySizes`, inflating stops as soon as an entry outgrows its header.
  const zip = await yauzl.fromBufferPromise(bytes, {
    decodeStrings: false,
    validateEntrySizes: true,
  });
  const wanted = new Map<string, yauzl.Entry>();
  for await (const entry of zip.eachEntry()) {
    const name = nameOf(entry);
    if (entry.isEncrypted())
      throw new ArchiveError('is protected by a password; unpack it, and install the folder');
    await checkName(zip, entry, name);
    const kind = KINDS[(entry.externalFileAttributes >>> 16) & FILE_TYPE] ?? 'special';
    const path = contents.admit({
      path: name,
      kind: kind === 'file' && /[/\\]$/.test(name) ? 'folder' : kind,
      size: entry.uncompressedSize,
    });
    if (path !== undefined) wanted.set(path, entry);
  }
  for (const [path, entry] of wanted) contents.add(path, await inflate(zip, path, entry));
}

/** No CRC covers a name, but it is written twice. A damaged one would drop or rename a file. */
async function checkName(zip: yauzl.ZipFile, entry: yauzl.Entry, name: string): Promise<void> {
  const { fileName } = await zip.readLocalFileHeaderPromise(entry);
  const plain = (raw: Buffer): string => raw.toString('latin1').replaceAll('\\', '/');
  if (plain(fileName) !== plain(entry.fileNameRaw))
    throw damaged(`${name.slice(0, 100)} has two different names`);
}

async function inflate(zip: yauzl.ZipFile, path: string, entry: yauzl.Entry): Promise<Buffer> {
  if (!entry.canDecodeFileData())
    throw new ArchiveError(
      `compresses ${path} by a method other than Deflate; unpack it, and install the folder`,
    );
  const file = await zip
    .openReadStreamPromise(entry)
    .then(buffer)
    .catch((cause: Error) => {
      const isLarger = cause.message.startsWith('too many bytes');
      throw damaged(`${path}: ${isLarger ? 'larger than its header says' : cause.message}`, cause);
    });
  if (crc32(file) !== entry.crc32) throw damaged(`${path} does not match its CRC`);
  return file;
}

/** macOS writes names in UTF-8 without setting the flag that says so. */
function nameOf({ fileNameRaw: raw, generalPurposeBitFlag, extraFields }: yauzl.Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(raw) ? 0x800 : 0);
  return yauzl.getFileNameLowLevel(flags, raw, extraFields, true);
}
