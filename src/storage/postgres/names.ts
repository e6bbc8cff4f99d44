// What a plugin's schema, tables and lock are called on the server.
import { quoted } from '../query/names.js';

const NAME_LENGTH = 63;
const SYSTEM_COLUMN = /^([xc](min|max)|ctid|tableoid)$/;

/** The schema of a plugin. */
export function schemaName(plugin: string): string {
  return `plugin_${plugin}`;
}

/** FNV-1a. It is part of the stored format, so it can never change. */
function nameHash(name: string): number {
  let hash = 0x811c9dc5;
  for (const char of name) hash = Math.imul(hash ^ char.charCodeAt(0), 0x01000193);
  return hash >>> 0;
}

/**
 * PostgreSQL would cut a long name short and keeps a few for itself; those get a `#`, which no
 * plugin's name can hold.
 */
export function storedName(name: string): string {
  if (SYSTEM_COLUMN.test(name)) return `${name}#`;
  if (name.length <= NAME_LENGTH) return name;
  return `${name.slice(0, NAME_LENGTH - 9)}#${nameHash(name).toString(16)}`;
}

export function quote(name: string): string {
  return quoted(storedName(name));
}

export function inSchema(plugin: string, table: string): string {
  return `${quote(schemaName(plugin))}.${quote(table)}`;
}

/** "plug", to keep these advisory locks apart from those of other programs. */
const LOCK_SPACE = 0x706c7567;

/** Makes a plugin's transactions take turns, as SQLite's write lock does. */
export function transactionLock(plugin: string): string {
  return `SELECT pg_advisory_xact_lock(${LOCK_SPACE}, ${nameHash(plugin) >>> 1})`;
}
