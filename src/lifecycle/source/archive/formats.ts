// What a file is, by its first bytes. Its name may say otherwise.

/** One with entries, or an empty one. */
export function isZip(bytes: Buffer): boolean {
  return ['PK\x03\x04', 'PK\x05\x06'].includes(bytes.toString('latin1', 0, 4));
}

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Safari takes the gzip off a `.tgz` that it downloads. */
export function isTar(bytes: Buffer): boolean {
  return bytes.toString('latin1', 257, 262) === 'ustar';
}

/** What a download gives when it needed a sign-in, or its link was to a page about the file. */
export function isWebPage(bytes: Buffer): boolean {
  return /^\s*<(!doctype html|html)/i.test(bytes.toString('utf8', 0, 256));
}
