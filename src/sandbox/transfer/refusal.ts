import { cut } from '../../protocol/cut.js';
import type { TransferProblem } from '../../protocol/transfer.js';
import { DataError, StorageError } from '../../storage/lane/errors.js';
import { LuaError } from '../lua/index.js';

/** Why a task cannot be done, in words for the administrator. */
export class Refusal extends Error {
  constructor(
    readonly kind: TransferProblem['kind'],
    message: string,
    readonly where?: string,
  ) {
    super(message);
  }
}

/** `row` counts as an editor or a spreadsheet does. */
export function position(row: number, column?: string): string {
  return column === undefined ? `row ${row}` : `row ${row}, column ${column}`;
}

export function badRow(row: number, message: string, column?: string): Refusal {
  return new Refusal('invalid', message, position(row, column));
}

/** Runs `work`, and blames this cell for any rule of the data that it breaks. */
export function atCell<T>(row: number, column: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DataError || error instanceof LuaError)) throw error;
    throw badRow(row, error.message, column);
  }
}

/** Text from a file, made short and safe for a message. */
export function quotedText(text: string): string {
  return JSON.stringify(cut(text, 80));
}

/** Rethrows an error that nobody foresaw, which ends the lane. */
export function problemOf(error: unknown): TransferProblem {
  if (error instanceof Refusal)
    return { kind: error.kind, message: error.message, where: error.where };
  if (error instanceof StorageError) return { kind: 'unavailable', message: error.message };
  if (error instanceof DataError || error instanceof LuaError)
    return { kind: 'conflict', message: error.message };
  throw error;
}
