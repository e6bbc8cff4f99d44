import { isDeepStrictEqual } from 'node:util';
import { isFields } from './fields.js';

/**
 * Hooks have `passed` a value, the host has made `now` of it, and their second run has `edited` that.
 * Returns `now` with only the edits to parts that the host changed, so no value is edited twice.
 */
export function secondEdit(passed: unknown, now: unknown, edited: unknown): unknown {
  if (isDeepStrictEqual(passed, now) || isDeepStrictEqual(now, edited)) return now;
  if (Array.isArray(passed) && Array.isArray(now) && Array.isArray(edited))
    return passed.length === now.length && areSameRows(now, edited)
      ? now.map((row, at) => secondEdit(passed[at], row, edited[at]))
      : edited;
  if (!isFields(passed) || !isFields(now) || !isFields(edited)) return edited;
  return Object.fromEntries(
    Object.keys({ ...now, ...edited }).flatMap((name) => {
      const value = secondEdit(passed[name], now[name], edited[name]);
      return value === undefined ? [] : [[name, value]];
    }),
  );
}

function areSameRows(one: readonly unknown[], other: readonly unknown[]): boolean {
  const idOf = (row: unknown): unknown => (isFields(row) ? row.id : undefined);
  return (
    one.length === other.length &&
    one.every((row, at) => idOf(row) !== undefined && idOf(row) === idOf(other[at]))
  );
}
