/**
 * A file as an editor saved it, as UTF-8 with no byte-order mark and LF line ends.
 * UTF-16 is known by its mark or, as config and Lua files begin with ASCII, by a zero beside the
 * first byte. Any other bytes pass unchanged.
 */
export function normaliseText(saved: Buffer): Buffer {
  const bytes = fromUtf16(saved) ?? saved;
  const clean = bytes
    .toString('latin1')
    .replace(/^(\xef\xbb\xbf)+/, '')
    .replace(/\r\n?/g, '\n');
  return Buffer.from(clean, 'latin1');
}

function fromUtf16(saved: Buffer): Buffer | undefined {
  const [first, second] = saved;
  if (first === undefined || second === undefined) return undefined;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if (!little && !big) return undefined;
  const units = Buffer.from(saved.subarray(0, saved.length - (saved.length % 2)));
  return Buffer.from((big ? units.swap16() : units).toString('utf16le'));
}
