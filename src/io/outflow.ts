import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { sendQueues } from './send-queues.js';

const MIB = 1024 * 1024;
/** A body up to this size is written whole, and a longer one in pieces of it. */
const PIECE_BYTES = 64 * 1024;
/** What a waiting reply holds besides its body: the request, and Node's objects for both. */
const OVERHEAD_BYTES = 4096;
/** How long a new reply has to get going before its room may go to another. */
const START_MS = 250;
const TICK_MS = 50;

export interface OutflowLimits {
  /** Of replies that clients have yet to take. One that cannot be refused may go a quarter beyond. */
  readonly maxBytes: number;
  /** A client that takes nothing for this long is cut off. */
  readonly stallMs: number;
}

/** The replies that wait on one connection. */
interface Flow {
  bytes: number;
  /** When the client last took something, or else when the wait began. */
  activeAt: number;
  /** How far the client had got at the last look. */
  mark?: string;
  /** It got further between two looks, which filling the network's buffers does not explain. */
  reads?: true;
  readonly end: () => void;
}

/** Sends replies, and bounds the memory and time that clients can take by not reading them. */
export class Outflow {
  readonly #limits: OutflowLimits;
  readonly #flows = new Map<Socket, Flow>();
  #bytes = 0;
  /** Runs only while replies wait, and skips the time in which the host was too busy to send. */
  #now = 0;
  #ticking = false;
  #nextLookAt = 0;

  constructor(limits: OutflowLimits) {
    this.#limits = limits;
  }

  /**
   * Sends a whole reply; a string has one byte in each char. False if there is no room for it:
   * then nothing was sent, and the caller answers 503.
   */
  send(
    res: ServerResponse,
    status: number,
    headers: OutgoingHttpHeaders | string[],
    body: string | Buffer,
  ): boolean {
    if (body.length <= PIECE_BYTES) {
      res.writeHead(status, headers).end(body, 'latin1');
      if (res.writableLength > 0) this.#holdOrCut(res, body.length);
      return true;
    }
    // A 503 to any other method would deny work that has been done.
    const { method, socket } = res.req;
    if (method === 'GET' && !this.#makeRoom(socket, body.length, this.#limits.maxBytes))
      return false;
    res.writeHead(status, headers);
    const flow = method === 'HEAD' ? void res.end() : this.#holdOrCut(res, body.length);
    if (flow) pour(res, body, () => (flow.activeAt = this.#now));
    return true;
  }

  #holdOrCut(res: ServerResponse, bodyBytes: number): Flow | undefined {
    const { socket } = res.req;
    if (socket.destroyed) return undefined;
    if (!this.#makeRoom(socket, bodyBytes, this.#limits.maxBytes * 1.25)) return this.#cut(socket);
    const flow = this.#flows.get(socket) ?? this.#begin(socket);
    const bytes = bodyBytes + OVERHEAD_BYTES;
    flow.bytes += bytes;
    this.#bytes += bytes;
    res.once('finish', () => {
      if (this.#flows.get(socket) !== flow) return;
      flow.activeAt = this.#now;
      flow.bytes -= bytes;
      this.#bytes -= bytes;
      if (flow.bytes === 0) flow.end();
    });
    return flow;
  }

  #begin(socket: Socket): Flow {
    const end = (): void => {
      socket.off('close', end);
      this.#flows.delete(socket);
      this.#bytes -= flow.bytes;
    };
    const flow: Flow = { bytes: 0, activeAt: this.#now, end };
    // A pipelined reply that is not yet first in line hears nothing of its connection's end.
    this.#flows.set(socket.on('close', end), flow);
    this.#keepTicking();
    return flow;
  }

  /** Cuts off as many clients that are not reading as it takes, those that never did first. */
  #makeRoom(own: Socket, bytes: number, limit: number): boolean {
    if ((this.#flows.get(own)?.bytes ?? 0) > limit / 4) return false;
    // Even a reply that is larger than the limit must have a way out.
    const fits = (): boolean => this.#bytes + Math.min(bytes, limit / 2) <= limit;
    if (fits()) return true;
    const now = this.#now;
    const patience = ({ reads }: Flow): number => (reads ? this.#limits.stallMs / 3 : START_MS);
    const stalled = [...this.#flows]
      .filter(([socket, flow]) => socket !== own && now - flow.activeAt > patience(flow))
      .sort(([, a], [, b]) => patience(a) - patience(b) || a.activeAt - b.activeAt);
    for (const [socket] of stalled) {
      this.#cut(socket);
      if (fits()) return true;
    }
    return false;
  }

  #keepTicking(): void {
    if (this.#ticking) return;
    this.#ticking = true;
    setTimeout(() => {
      this.#ticking = false;
      this.#now += TICK_MS;
      if (this.#flows.size === 0) return;
      if (this.#now >= this.#nextLookAt) void this.#look();
      this.#keepTicking();
    }, TICK_MS).unref();
  }

  async #look(): Promise<void> {
    const waiting = [...this.#flows];
    this.#nextLookAt = Infinity;
    const queued = await sendQueues();
    const now = this.#now;
    for (const [socket, flow] of waiting) {
      // With nothing to write, it is behind a request that has no answer yet.
      if (this.#flows.get(socket) !== flow || socket.writableLength === 0) continue;
      const mark = `${socket.bytesWritten} ${queued(socket)}`;
      if (flow.mark !== undefined && flow.mark !== mark) {
        flow.activeAt = now;
        flow.reads = true;
      } else if (flow.mark === mark && now - flow.activeAt > this.#limits.stallMs)
        this.#cut(socket);
      flow.mark = mark;
    }
    this.#nextLookAt = now + this.#limits.stallMs / 30;
  }

  #cut(socket: Socket): undefined {
    this.#flows.get(socket)?.end();
    try {
      // After a plain close the kernel would keep its own megabytes for minutes.
      socket.resetAndDestroy();
    } catch {
      // TLS and Unix sockets have no reset.
      socket.destroy();
    }
  }
}

/** In pieces, so that Node keeps no second copy and each piece taken shows progress. */
function pour(res: ServerResponse, body: string | Buffer, moved: () => void): void {
  let at = 0;
  const more = (): void => {
    while (at < body.length) {
      const [from, to] = [at, (at += PIECE_BYTES)];
      const piece = typeof body === 'string' ? body.slice(from, to) : body.subarray(from, to);
      if (at >= body.length) res.end(piece, 'latin1');
      else if (!res.write(piece, 'latin1')) return;
    }
  };
  res.on('drain', () => {
    moved();
    more();
  });
  more();
}

/** One for the process, whose memory it guards. */
export const outflow = new Outflow({ maxBytes: 256 * MIB, stallMs: 30_000 });

/** For the 503 that takes the place of a reply with no room. */
export const NO_ROOM = 'too many large replies are being sent';
