import type { Duplex } from 'node:stream';
import type { Bytes } from './bytes.js';

const PREFIX_BYTES = 8;
/** A batch whose bodies pass this size is sent without waiting for the end of the turn. */
const EAGER_BYTES = 256 * 1024;
/** A batch whose JSON passes this size goes one message at a time, so no frame is much larger than its largest. */
const MAX_BATCH_CHARS = 1024 * 1024;

/** For the end that does not trust the other. */
export interface Wariness {
  readonly maxFrameBytes: number;
  /** A frame was too large or malformed, or `receive` threw. Nothing more is delivered. */
  refuse(what: string): void;
}

/**
 * Messages over a socket, batched into one write for each turn of the event loop.
 * A frame is two lengths, then the JSON `[message, body length, ...]`, then the bodies as they are.
 */
export class Channel<Out, In> {
  readonly #socket: Duplex;
  readonly #receive: (message: In, body: Bytes) => void;
  readonly #wariness: Wariness | undefined;
  #batch: (Out | number)[] = [];
  #bodies = '';
  #scheduled = false;
  /** Room for the whole of a frame, or of its lengths, of which `#filled` bytes have come. */
  #partial: Buffer | undefined;
  #filled = 0;
  #refused = false;

  constructor(socket: Duplex, receive: (message: In, body: Bytes) => void, wariness?: Wariness) {
    this.#socket = socket;
    this.#receive = receive;
    this.#wariness = wariness;
    socket.on('data', (chunk: Buffer) => this.#readWarily(chunk));
  }

  /** How many messages the batch holds. */
  get unsent(): number {
    return this.#batch.length / 2;
  }

  send(message: Out, body: Bytes = ''): void {
    this.hold(message, body);
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(this.#endOfTurn);
  }

  /** Adds to the batch, which may then wait for a `send` or a `flush`. */
  hold(message: Out, body: Bytes): void {
    this.#batch.push(message, body.length);
    this.#bodies += body;
    if (this.#bodies.length > EAGER_BYTES) this.flush();
  }

  /** Sends the batch now. */
  flush(): void {
    const [batch, bodies] = [this.#batch, this.#bodies];
    if (batch.length === 0) return;
    this.#batch = [];
    this.#bodies = '';
    const head = JSON.stringify(batch);
    if (head.length <= MAX_BATCH_CHARS || batch.length === 2) return this.#write(head, bodies);
    for (let index = 0, at = 0; index < batch.length; index += 2) {
      const body = bodies.slice(at, (at += batch[index + 1] as number));
      this.#write(JSON.stringify(batch.slice(index, index + 2)), body);
    }
  }

  #write(head: string, bodies: Bytes): void {
    const headBytes = Buffer.byteLength(head);
    const frame = Buffer.allocUnsafe(PREFIX_BYTES + headBytes + bodies.length);
    frame.writeUInt32LE(headBytes, 0);
    frame.writeUInt32LE(bodies.length, 4);
    frame.write(head, PREFIX_BYTES);
    frame.write(bodies, PREFIX_BYTES + headBytes, 'latin1');
    if (this.#socket.writable) this.#socket.write(frame);
  }

  readonly #endOfTurn = (): void => {
    this.#scheduled = false;
    this.flush();
  };

  #readWarily(chunk: Buffer): void {
    if (this.#refused) return;
    try {
      this.#read(chunk);
    } catch (error) {
      if (!this.#wariness) throw error;
      this.#refused = true;
      this.#partial = undefined;
      this.#wariness.refuse((error as Error).message);
    }
  }

  #read(chunk: Buffer): void {
    let at = 0;
    while (this.#partial) {
      const partial = this.#partial;
      const copied = chunk.copy(partial, this.#filled, at);
      at += copied;
      if ((this.#filled += copied) < partial.length) return;
      this.#partial = undefined;
      this.#readFrames(partial, 0);
    }
    this.#readFrames(chunk, at);
  }

  /** Delivers each whole frame from `start` on, and keeps what is left. */
  #readFrames(data: Buffer, start: number): void {
    for (let at = start, size; at < data.length; at += size) {
      const left = data.length - at;
      size = PREFIX_BYTES;
      if (left >= PREFIX_BYTES) size += data.readUInt32LE(at) + data.readUInt32LE(at + 4);
      const limit = this.#wariness?.maxFrameBytes ?? Infinity;
      if (size > limit) throw new Error(`a frame of ${size} bytes, over the limit of ${limit}`);
      if (size <= left) this.#deliver(data, at, at + size);
      else this.#filled = data.copy((this.#partial = Buffer.allocUnsafe(size)), 0, at);
    }
  }

  #deliver(data: Buffer, start: number, end: number): void {
    let at = start + PREFIX_BYTES + data.readUInt32LE(start);
    const batch = parseBatch(data.toString('utf8', start + PREFIX_BYTES, at), end - at);
    for (let index = 0; index < batch.length; index += 2) {
      const length = batch[index + 1] as number;
      this.#receive(
        batch[index] as In,
        length === 0 ? '' : data.toString('latin1', at, at + length),
      );
      at += length;
    }
  }
}

/** Throws unless the lengths in it add up to `bodyBytes`. */
function parseBatch(head: string, bodyBytes: number): unknown[] {
  let batch: unknown;
  try {
    batch = JSON.parse(head);
  } catch {
    // The parser's words would quote it.
    throw new Error('a frame that is not JSON');
  }
  if (!Array.isArray(batch) || batch.length === 0 || batch.length % 2 === 1)
    throw new Error('a frame that is no list of messages');
  let left = bodyBytes;
  for (let index = 1; index < batch.length; index += 2) {
    const length: unknown = batch[index];
    left -= typeof length === 'number' && Number.isInteger(length) && length >= 0 ? length : NaN;
  }
  if (left !== 0) throw new Error('a frame whose lengths do not add up');
  return batch;
}
