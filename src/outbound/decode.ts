// Compressed responses. zlib works off the main thread, and stops as soon as it is over the limit.
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib';
import { Refused } from './address-rule.js';
import { headerValue, withoutHeaders } from '../http/headers.js';
import type { Reply } from './transport.js';

const MAX_LAYERS = 3;

type Decoder = (body: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

/** Some servers leave out the two bytes that `deflate` should begin with. */
function hasZlibHeader([first = 0, second = 0]: Buffer): boolean {
  return (first & 15) === 8 && (first * 256 + second) % 31 === 0;
}

const DECODERS = new Map<string, Decoder>([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['br', promisify(brotliDecompress)],
  ['deflate', (body, limit) => promisify(hasZlibHeader(body) ? inflate : inflateRaw)(body, limit)],
]);

/** Any other word, such as `identity` or a mistaken `utf-8`, is taken to mean no compression. */
const UNREADABLE = ['zstd', 'compress', 'x-compress', 'dcb', 'dcz'];

/** The reply as if it had not been compressed. Throws if that is over `limit` bytes, or damaged. */
export async function decoded(reply: Reply, limit: number): Promise<Reply> {
  const header = headerValue(reply.headers, 'content-encoding');
  // A part of a compressed body cannot be decoded by itself.
  if (header === undefined || reply.body === '' || reply.status === 206) return reply;
  const layers = header
    .split(',')
    .map((word) => word.trim().toLowerCase())
    .filter((word) => DECODERS.has(word) || UNREADABLE.includes(word));
  if (layers.length === 0) return reply;
  if (layers.length > MAX_LAYERS)
    throw new Refused(`the response is compressed more than ${MAX_LAYERS} times over`);

  let body: Buffer = Buffer.from(reply.body, 'latin1');
  for (const layer of layers.reverse()) {
    const decode = DECODERS.get(layer);
    if (!decode) throw new Refused(`the response is in ${layer}; accept only gzip, deflate and br`);
    body = await decode(body, { maxOutputLength: limit }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ERR_BUFFER_TOO_LARGE')
        throw new Error(`the response is not valid ${layer} (${error.message})`);
      throw new Refused(
        `response body exceeds ${limit} bytes once it is decoded (plugin_request_max_response)`,
      );
    });
  }
  const headers = withoutHeaders(reply.headers, ['content-encoding', 'content-length']);
  return { ...reply, headers, body: body.toString('latin1') };
}
