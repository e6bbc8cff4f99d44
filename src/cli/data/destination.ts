// Where an export goes. One that was cut short always ends in an error.
import { randomBytes } from 'node:crypto';
import { createWriteStream, rmSync } from 'node:fs';
import { realpath, rename, stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { printable } from '../../protocol/printable.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function toStandardOutput(body: Readable): Promise<void> {
  try {
    if (!process.stdout.isTTY) await pipeline(body, process.stdout, { end: false });
    else await pipeline(body.setEncoding('utf8'), forTerminal, process.stdout, { end: false });
  } catch (error) {
    // The reader, such as `head`, has all that it wants.
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') process.exitCode = 1;
    else throw cutShort(error, 'what was written is not the whole table');
  }
}

async function* forTerminal(text: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const part of text) yield printable(part.replace(/\r(?=\n|$)/g, ''), true);
}

/** Writes beside the file and renames, so that a failure leaves any older export as it was. */
export async function toFile(body: Readable, file: string): Promise<void> {
  // A pipe or a device cannot be replaced.
  if ((await stat(file).catch(() => undefined))?.isFile() === false) {
    return pipeline(body, createWriteStream(file)).catch((error: unknown) => {
      throw cutShort(error, `${file} did not get the whole table`);
    });
  }
  const target = await realpath(file).catch(() => file);
  const partial = `${target}.${randomBytes(4).toString('hex')}.partial`;
  const interrupted = (signal: NodeJS.Signals): void => {
    rmSync(partial, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, interrupted);
  try {
    await pipeline(body, createWriteStream(partial, { flags: 'wx', mode: 0o600, flush: true }));
    await rename(partial, target);
  } catch (error) {
    rmSync(partial, { force: true });
    throw cutShort(error, `${file} was not written`);
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupted);
  }
}

function cutShort(cause: unknown, result: string): Error {
  const { code, message, syscall } = cause as NodeJS.ErrnoException;
  const what = syscall === undefined || syscall === 'read' ? 'was cut short' : 'cannot be saved';
  return new Error(`the export ${what} (${code ?? message}), so ${result}`, { cause });
}
