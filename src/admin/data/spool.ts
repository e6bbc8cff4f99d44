import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { AdminError } from '../admin-error.js';

/** A client that neither sends nor reads for this long is cut off. */
const STALL_MS = 60_000;

/**
 * A temporary file between a client and a lane, so that a slow client holds no lock or snapshot.
 * It has no name, and so leaves nothing behind however the server ends.
 */
export class Spool {
  private constructor(private readonly file: FileHandle) {}

  static async open(): Promise<Spool> {
    const path = join(tmpdir(), `modula-spool-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600).catch(cannotWrite);
    await unlink(path);
    return new Spool(file);
  }

  get fd(): number {
    return this.file.fd;
  }

  /** Resolves only if the whole body has come. */
  async receive(req: IncomingMessage, maxBytes: number): Promise<void> {
    if (req.readableDidRead)
      throw new AdminError(
        400,
        'a body parser of the host has read the file; send it as text/csv or application/x-ndjson, or mount the admin API first',
      );
    const tooLarge = new AdminError(400, `the file is larger than ${maxBytes} bytes; split it`);
    if (Number(req.headers['content-length']) > maxBytes) throw tooLarge;
    const stall = setTimeout(() => req.destroy(), STALL_MS);
    let bytes = 0;
    try {
      // The request must outlive a refusal, or the client would never hear it.
      for await (const chunk of req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        if ((bytes += chunk.length) > maxBytes) throw tooLarge;
        await this.file.appendFile(chunk).catch(cannotWrite);
        stall.refresh();
      }
    } catch (error) {
      throw error instanceof AdminError ? error : new AdminError(400, 'the upload was cut short');
    } finally {
      clearTimeout(stall);
    }
  }

  async firstLine(maxBytes: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.file.read(Buffer.alloc(maxBytes), 0, maxBytes, 0);
    const end = buffer.indexOf('\n');
    if (end < 0 && bytesRead === maxBytes)
      throw new AdminError(400, `the first line is longer than ${maxBytes} bytes`);
    return buffer.subarray(0, end < 0 ? bytesRead : end);
  }

  /** With its length, by which any client can tell a download that was cut short. */
  async send(res: ServerResponse, headers: OutgoingHttpHeaders): Promise<void> {
    const { size } = await this.file.stat();
    res.writeHead(200, { ...headers, 'Content-Length': size });
    const stall = setTimeout(() => res.destroy(), STALL_MS);
    res.on('drain', () => stall.refresh());
    try {
      await pipeline(this.file.createReadStream({ start: 0 }), res);
    } catch {
      throw new AdminError(400, 'the download was cut short');
    } finally {
      clearTimeout(stall);
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

function cannotWrite({ code }: NodeJS.ErrnoException): never {
  throw new AdminError(
    503,
    `the server cannot write to its temporary folder (${code}); make room there, or set TMPDIR`,
  );
}
