// The file that the host has opened for this lane.
import { read, writeFile } from 'node:fs';
import { promisify } from 'node:util';
import { SPOOL_FD } from '../../protocol/transfer.js';
import { Refusal } from './refusal.js';

const CHUNK_BYTES = 64 * 1024;

/** The most that one row may take in a file. The largest value fits, in base64. */
export const MAX_ROW_MB = 256;
export const MAX_ROW_LENGTH = MAX_ROW_MB * 1024 * 1024;

/** From its start, however often it is called. */
export async function* readSpool(): AsyncGenerator<Buffer, void> {
  for (let at = 0; ;) {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const { bytesRead } = await promisify(read)(SPOOL_FD, chunk, 0, CHUNK_BYTES, at);
    if (bytesRead === 0) return;
    at += bytesRead;
    yield chunk.subarray(0, bytesRead);
  }
}

export async function appendToSpool(data: string | Buffer): Promise<void> {
  await promisify(writeFile)(SPOOL_FD, data).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Refusal(
      'unavailable',
      `the server cannot write to its temporary folder (${code}); make room there, or set TMPDIR`,
    );
  });
}
