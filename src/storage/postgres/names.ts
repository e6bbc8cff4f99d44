// What a site's schemas, tables, locks and channel are called on the server.
import { quoted } from '../query/names.js';

export const NAME_LENGTH = 63;
const SYSTEM_COLUMN = /^([xc](min|max)|ctid|tableoid)$/;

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

/** "plug", to keep these advisory locks apart from those of other programs. */
const LOCK_SPACE = 0x706c7567;
/** Any fixed number, the same on every node. */
const MIGRATION_LOCK = 7_306_001;

/**
 * The names that keep a site apart from others in its database. Neither a `db_schema` nor a
 * plugin's name can hold a `$` or `#`, so no two sites make the same one.
 */
export class SiteNames {
  /** `schema` is the site's `db_schema`, if it has one. */
  constructor(readonly schema?: string) {}

  pluginSchema(plugin: string): string {
    return this.schema ? `${this.schema}$${plugin}` : `plugin_${plugin}`;
  }

  /** How the schemas with the copies of a plugin's data begin. */
  copyPrefix(plugin: string): string {
    return this.schema ? `${this.schema}#${plugin}#` : `modula_copy_${plugin}#`;
  }

  /** The schema of a copy that is being made, or that a crash cut short. */
  unfinishedCopy(plugin: string): string {
    return `${this.copyPrefix(plugin)}new`;
  }

  /** A plugin's table, ready for SQL. */
  readonly placed = (plugin: string, table: string): string =>
    `${quote(this.pluginSchema(plugin))}.${quote(table)}`;

  /** One of the host's tables, where a bare name could find another site's. */
  own(table: string): string {
    return this.schema ? `${quote(this.schema)}.${table}` : table;
  }

  /** Whether the schema of this name is the site's. Without a `db_schema` it has the whole database. */
  owns(schema: string): boolean {
    return !this.schema || schema.split(/[$#]/)[0] === this.schema;
  }

  get channel(): string {
    return this.schema ? `modula_plugins$${this.schema}` : 'modula_plugins';
  }

  get migrationLock(): string {
    const key = this.schema ? `${MIGRATION_LOCK}, ${nameHash(this.schema) >>> 1}` : MIGRATION_LOCK;
    return `SELECT pg_advisory_xact_lock(${key})`;
  }

  /** Makes a plugin's transactions take turns, as SQLite's write lock does. */
  transactionLock(plugin: string): string {
    const name = this.schema ? this.pluginSchema(plugin) : plugin;
    return `SELECT pg_advisory_xact_lock(${LOCK_SPACE}, ${nameHash(name) >>> 1})`;
  }
}
