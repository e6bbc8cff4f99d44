import type { Duplex } from 'node:stream';
import type { Bytes } from './bytes.js';

const PREFIX_BYTES = 8;
/** A batch whose bodies pass this size is sent without waiting for the end of the turn. */
const EAGER_BYTES = 256 * 1024;

/**
 * Messages over a socket, batched into one write for each turn of the event loop.
 * A frame is two lengths, then the JSON `[message, body length, ...]`, then the bodies as they are.
 */
export class Channel<Out, In> {
  readonly #socket: Duplex;
  readonly #receive: (message: In, body: Bytes) => void;
  #batch: (Out | number)[] = [];
  #bodies = '';
  #scheduled = false;
  #chunks: Buffer[] = [];
  #buffered = 0;
  #needed = PREFIX_BYTES;

  constructor(socket: Duplex, receive: (message: In, body: Bytes) => void) {
    this.#socket = socket;
    this.#receive = receive;
    socket.on('data', (chunk: Buffer) => this.#read(chunk));
  }

  send(message: Out, body: Bytes = ''): void {
    this.#batch.push(message, body.length);
    this.#bodies += body;
    if (this.#bodies.length > EAGER_BYTES) this.flush();
    else if (!this.#scheduled) {
      this.#scheduled = true;
      setImmediate(this.#endOfTurn);
    }
  }

  /** Sends the batch now. */
  flush(): void {
    if (this.#batch.length === 0) return;
    const head = JSON.stringify(this.#batch);
    const bodies = this.#bodies;
    this.#batch = [];
    this.#bodies = '';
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

  #read(chunk: Buffer): void {
    this.#buffered += chunk.length;
    if (this.#buffered < this.#needed) return void this.#chunks.push(chunk);
    const data = this.#chunks.length === 0 ? chunk : Buffer.concat([...this.#chunks, chunk]);
    let at = 0;
    for (;;) {
      this.#needed = PREFIX_BYTES;
      if (data.length - at < this.#needed) break;
      const headBytes = data.readUInt32LE(at);
      this.#needed += headBytes + data.readUInt32LE(at + 4);
      if (data.length - at < this.#needed) break;
      this.#deliver(data, at + PREFIX_BYTES, headBytes);
      at += this.#needed;
    }
    this.#buffered = data.length - at;
    this.#chunks = this.#buffered === 0 ? [] : [data.subarray(at)];
  }

  #deliver(data: Buffer, start: number, headBytes: number): void {
    let at = start + headBytes;
    const batch = JSON.parse(data.toString('utf8', start, at)) as (In | number)[];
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
