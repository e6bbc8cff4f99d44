import { createHash } from 'node:crypto';
import type { Bytes } from '../../protocol/bytes.js';
import { hasScripts } from '../browsers/page-script.js';
import { headerValue, withoutHeaders } from '../headers.js';
import type { Reply } from '../reply.js';

/** Those that say something of the URL, and not of the moment or the client. */
const CACHEABLE = new Set([200, 203, 204, 301, 302, 303, 307, 308, 404, 410]);
/** What an entry takes besides its text: its objects, and its place in the indexes. */
const OVERHEAD_BYTES = 600;

/** A route's answer, ready to be given to any visitor. */
export class CachedAnswer {
  readonly bytes: number;
  readonly #status: number;
  readonly #body: Bytes;
  readonly #etag: string;
  readonly #headers: readonly Bytes[];
  readonly #madeAt: number;
  readonly #seconds: number;

  /** Undefined if the reply is not one to repeat. Times are those of `performance.now`. */
  static of(reply: Reply, seconds: number, now: number): CachedAnswer | undefined {
    const isWhole = headerValue(reply.headers, 'x-response-truncated') === undefined;
    return isWhole && CACHEABLE.has(reply.status)
      ? new CachedAnswer(reply, seconds, now)
      : undefined;
  }

  private constructor(reply: Reply, seconds: number, now: number) {
    const { status, headers, body } = reply;
    const digest = createHash('sha256')
      .update(`${headerValue(headers, 'content-type')}\n`)
      .update(body, 'latin1')
      .digest('base64url');
    this.#status = status;
    this.#body = body;
    this.#madeAt = now;
    this.#seconds = seconds;
    this.#etag = `"${digest.slice(0, 27)}"`;
    // prettier-ignore
    this.#headers = [
      ...withoutHeaders(headers, ['x-request-id', 'cache-control']),
      'Cache-Control', `public, max-age=${seconds}`,
      'ETag', this.#etag,
      'Vary', hasScripts(reply) ? 'Origin, Accept' : 'Origin',
    ];
    this.bytes = this.#headers.reduce(
      (sum, text) => sum + text.length,
      body.length + OVERHEAD_BYTES,
    );
  }

  isFresh(now: number): boolean {
    return now - this.#madeAt < this.#seconds * 1000;
  }

  /** `known` is the client's `If-None-Match`. */
  reply(requestId: string, known: Bytes | undefined, now: number): Reply {
    const age = String(Math.max(0, Math.floor((now - this.#madeAt) / 1000)));
    const headers = ['X-Request-ID', requestId, 'Age', age, ...this.#headers];
    // A proxy that compresses makes the tag weak, which still matches here.
    const isKnown = known !== undefined && (known === '*' || known.includes(this.#etag));
    if (!isKnown || this.#status >= 300)
      return { requestId, status: this.#status, headers, body: this.#body, isCached: true };
    const bare = withoutHeaders(headers, ['content-length', 'content-type', 'content-encoding']);
    return { requestId, status: 304, headers: bare, body: '', isCached: true };
  }
}
