import { Writable } from 'node:stream';

/** As a kernel would, it takes this much before anyone reads, so that a small reply never waits. */
const BUFFER_BYTES = 80 * 1024;
const END_OF_HEAD = '\r\n\r\n';
const NO_BODY = new Set([204, 205, 304]);

/** Stands in for a client's connection: the HTTP response that is written to it becomes a `Response`. */
export class ResponseSocket extends Writable {
  /** By which a slow client is told from one that has stalled. */
  bytesWritten = 0;
  readonly #answer: (response: Response) => void;
  #answered = false;
  #body: ReadableStreamDefaultController<Uint8Array> | undefined;
  #whenRead: (() => void) | undefined;

  constructor(
    readonly remoteAddress: string,
    answer: (response: Response) => void = () => undefined,
    private readonly method = 'GET',
  ) {
    super();
    this.#answer = answer;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    const bytes = this.#answered ? chunk : this.#takeHead(chunk);
    this.bytesWritten += chunk.length;
    if (bytes.length > 0) this.#body?.enqueue(bytes);
    if ((this.#body?.desiredSize ?? 1) > 0) done();
    else this.#whenRead = done;
  }

  override _final(done: () => void): void {
    this.#body?.close();
    this.#body = undefined;
    done();
  }

  override _destroy(_error: Error | null, done: () => void): void {
    this.#body?.error(new Error('the response was cut short'));
    // Nobody is left to hear it. The number is the one that proxies log for this.
    if (!this.#answered) this.#answer(new Response(null, { status: 499 }));
    done();
  }

  /** Node writes the whole head at once. Returns what came with it of the body. */
  #takeHead(chunk: Buffer): Buffer {
    const end = chunk.indexOf(END_OF_HEAD);
    const [statusLine = '', ...lines] = chunk.toString('latin1', 0, end).split('\r\n');
    const status = Number(statusLine.split(' ')[1]);
    const headers = new Headers();
    for (const line of lines) {
      const colon = line.indexOf(':');
      headers.append(line.slice(0, colon), line.slice(colon + 1));
    }
    // The connection is the host's to keep or close.
    headers.delete('connection');
    if (status === 205) headers.delete('content-length');
    const body = NO_BODY.has(status) || this.method === 'HEAD' ? null : this.#stream();
    this.#answered = true;
    this.#answer(new Response(body, { status, headers }));
    return chunk.subarray(end + END_OF_HEAD.length);
  }

  #stream(): ReadableStream<Uint8Array> {
    return new ReadableStream<Uint8Array>(
      {
        start: (controller) => void (this.#body = controller),
        pull: () => {
          const done = this.#whenRead;
          this.#whenRead = undefined;
          done?.();
        },
        cancel: () => {
          this.#body = undefined;
          this.destroy();
        },
      },
      new ByteLengthQueuingStrategy({ highWaterMark: BUFFER_BYTES }),
    );
  }
}
