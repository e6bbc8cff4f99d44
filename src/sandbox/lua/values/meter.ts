// Reports the engine's work and memory to the meter of the running task.
import { constants } from 'node:buffer';
import { lhost } from '#fengari';
import { Abort } from './abort.js';
import { flatten } from './bytes.js';

/** Supplied by the scheduler. Either method may throw Abort. */
export interface Meter {
  /** Called about every 10-50 microseconds of work. True asks for a yield as soon as one is possible. */
  checkpoint(): boolean;
  /** Called before making any string or buffer of 1 KiB or more. */
  allocate(bytes: number): void;
}

/** One task's standing with its meter. */
export interface Account {
  readonly meter: Meter;
  yieldWanted: boolean;
  /** Kept so that the task ends even if host code catches it. */
  abort: Abort | undefined;
}

/** Work between checkpoints. The unit is one bytecode instruction, or 32 bytes copied. */
const QUANTUM = 2000;
export const LARGE = 1024;

/** `account` is unset between tasks, when the host's own conversions run unmetered. */
export const metering: { account: Account | undefined; work: number } = {
  account: undefined,
  work: QUANTUM,
};

export function openAccount(account: Account | undefined): void {
  metering.account = account;
  if (account) account.yieldWanted = false;
}

export function noteAbort(thrown: unknown): void {
  if (thrown instanceof Abort && metering.account) metering.account.abort ??= thrown;
}

export function throwIfAborted(): void {
  if (metering.account?.abort) throw metering.account.abort;
}

function checkpoint(): boolean {
  const { account } = metering;
  if (!account) return false;
  try {
    if (account.meter.checkpoint()) account.yieldWanted = true;
  } catch (thrown) {
    noteAbort(thrown);
    throw thrown;
  }
  return account.yieldWanted;
}

/** The interpreter has used its fuel. True when it should yield if it can. */
export function refuel(): boolean {
  lhost.fuel = QUANTUM;
  return checkpoint();
}

/** Counts work done outside the interpreter loop, which yields at its next instruction if asked. */
export function spend(work: number): void {
  if ((metering.work -= work) >= 0) return;
  metering.work = QUANTUM;
  if (checkpoint()) lhost.fuel = 0;
}

export function outOfMemory(message: string): Abort {
  const abort = new Abort('memory', message);
  noteAbort(abort);
  return abort;
}

/** Call before making a string or buffer of this size. */
export function reserve(bytes: number): void {
  if (bytes < LARGE) return;
  try {
    metering.account?.meter.allocate(bytes);
  } catch (thrown) {
    noteAbort(thrown);
    throw thrown;
  }
  if (bytes > constants.MAX_STRING_LENGTH) {
    throw outOfMemory(`not enough memory for a string of ${bytes} bytes`);
  }
  spend(bytes >> 5);
}

/** `..` copies nothing until the result is read, so short appends are reported once per KiB. */
export function reserveConcat(length: number, longestPart: number): void {
  const grew = Math.floor(length / LARGE) > Math.floor(longestPart / LARGE);
  if (grew || length > constants.MAX_STRING_LENGTH) reserve(length);
}

/**
 * Makes a string that a table is about to keep take its real memory, so that thousands of
 * lazily joined ones cannot hide from the meter. Its whole size was reserved when it was made.
 */
export function materialize(bytes: string): void {
  reserve(Math.min(bytes.length, LARGE * LARGE));
  flatten(bytes);
}
