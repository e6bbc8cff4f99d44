import type { Spelling } from './spelling.js';

/** Whose data, on which kind of database. */
export interface Place {
  readonly spelling: Spelling;
  readonly plugin: string;
}

export const MAX_NAME_LENGTH = 64;

const RESERVED = new Set(
  `select insert update delete drop create alter index table database schema view procedure
   function trigger union where order group having from join on as _rowid_`.split(/\s+/),
);

/** Whether it can name a plugin's file or schema. */
export function isPluginName(name: string): boolean {
  return /^[a-z0-9_]{1,32}$/.test(name);
}

/** Why a plugin may not give a table or column this name. It is judged with its `prefix`. */
export function nameProblem(name: string, prefix = ''): string | undefined {
  const room = MAX_NAME_LENGTH - prefix.length;
  if (name.length > room) return `it is longer than ${room} characters`;
  if (!/^[A-Za-z_]\w*$/.test(prefix + name) || name === '')
    return 'use letters, digits and _, and no digit first';
  return RESERVED.has((prefix + name).toLowerCase()) ? 'it is a reserved word' : undefined;
}

/** What precedes a plugin's own name for a table. */
export function tablePrefix(plugin: string): string {
  return `plugin_${plugin}_`;
}

/** An identifier, as standard SQL quotes it. */
export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A table in the plugin's file or schema, ready for SQL. */
export function placed({ spelling, plugin }: Place, table: string): string {
  return spelling.names.placed(plugin, table);
}
