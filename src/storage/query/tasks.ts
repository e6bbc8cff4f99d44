// `_tasks`: the background work of a plugin. It is in the plugin's own data, so that a task commits
// with the rows that it is about.
import { placed, type Place } from './names.js';

/**
 * - `fresh` is 1 until its first run and then NULL, so a key is unique only among tasks not begun.
 * - `due_at` is NULL once it has failed for good. While it has a `claim`, that ends at `due_at`.
 * - `number` and `json` hold its data, as in `_kv`.
 */
export function taskTable(place: Place): string {
  const { text, real } = place.spelling.tables.types;
  return `CREATE TABLE ${placed(place, '_tasks')} (
    id ${text} NOT NULL PRIMARY KEY, name ${text} NOT NULL, key ${text}, fresh integer,
    due_at ${real}, claim ${text}, attempts integer NOT NULL, doubts integer NOT NULL,
    depth integer NOT NULL, created_at ${real} NOT NULL, error ${text}, number ${real}, json ${text})`;
}

/** `_tasks_due` also holds all that a count by name and state reads. */
export function taskIndexes(place: Place): string[] {
  const table = placed(place, '_tasks');
  return [
    `CREATE INDEX _tasks_due ON ${table} (due_at, id, name, claim)`,
    `CREATE UNIQUE INDEX _tasks_key ON ${table} (name, key, fresh)`,
  ];
}

/** A condition that takes `names` as its parameters. */
export function namedOneOf(names: readonly string[]): string {
  return `name IN (''${', ?'.repeat(names.length)})`;
}
