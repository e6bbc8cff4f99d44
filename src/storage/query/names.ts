import type { Dialect } from '../database.js';

/** Whose data, on which kind of database. */
export interface Place {
  readonly dialect: Dialect;
  readonly plugin: string;
}

export const MAX_NAME_LENGTH = 64;

const RESERVED = new Set(
  `select insert update delete drop create alter index table database schema view procedure
   function trigger union where order group having from join on as _rowid_`.split(/\s+/),
);

const POSTGRES_NAME_LENGTH = 63;
const POSTGRES_SYSTEM_COLUMN = /^([xc](min|max)|ctid|tableoid)$/;

/** Why a plugin may not give a table or column this name. It is judged with its `prefix`. */
export function nameProblem(name: string, prefix = ''): string | undefined {
  const room = MAX_NAME_LENGTH - prefix.length;
  if (name.length > room) return `it is longer than ${room} characters`;
  if (!/^[A-Za-z_]\w*$/.test(prefix + name) || name === '')
    return 'use letters, digits and _, and no digit first';
  return RESERVED.has((prefix + name).toLowerCase()) ? 'it is a reserved word' : undefined;
}

/** The PostgreSQL schema of a plugin. */
export function schemaName(plugin: string): string {
  return `plugin_${plugin}`;
}

/** What precedes a plugin's own name for a table. */
export function tablePrefix(plugin: string): string {
  return `plugin_${plugin}_`;
}

/** FNV-1a. It is part of the stored format, so it can never change. */
export function nameHash(name: string): number {
  let hash = 0x811c9dc5;
  for (const char of name) hash = Math.imul(hash ^ char.charCodeAt(0), 0x01000193);
  return hash >>> 0;
}

/**
 * The name as the database knows it. PostgreSQL would cut a long name short and keeps a few for
 * itself; those get a `#`, which no plugin's name can hold.
 */
export function storedName(dialect: Dialect, name: string): string {
  if (dialect === 'sqlite') return name;
  if (POSTGRES_SYSTEM_COLUMN.test(name)) return `${name}#`;
  if (name.length <= POSTGRES_NAME_LENGTH) return name;
  return `${name.slice(0, POSTGRES_NAME_LENGTH - 9)}#${nameHash(name).toString(16)}`;
}

export function quote(dialect: Dialect, name: string): string {
  return `"${storedName(dialect, name).replaceAll('"', '""')}"`;
}

/** A table in the plugin's file or schema, ready for SQL. */
export function placed({ dialect, plugin }: Place, table: string): string {
  const schema = dialect === 'postgres' ? `${quote(dialect, schemaName(plugin))}.` : '';
  return schema + quote(dialect, table);
}
