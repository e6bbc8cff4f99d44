import type { Migration } from './migrate.js';

/** The plugin system's tables. A date is RFC 3339 as text and Unix milliseconds as a number; flags are 0 or 1. */
export const HOST_MIGRATIONS: readonly Migration[] = [
  ({ serial }) => [
    `CREATE TABLE modula_plugins (
      name TEXT PRIMARY KEY,
      folder TEXT NOT NULL,
      enabled INTEGER NOT NULL DEFAULT 1,
      description TEXT,
      reviewed TEXT,
      loaded_at BIGINT NOT NULL DEFAULT 0,
      reload_order TEXT NOT NULL DEFAULT '',
      reset_order TEXT NOT NULL DEFAULT ''
    )`,
    `CREATE TABLE modula_approvals (
      plugin TEXT NOT NULL,
      version TEXT NOT NULL,
      kind TEXT NOT NULL,
      item TEXT NOT NULL,
      terms TEXT NOT NULL,
      approved INTEGER NOT NULL,
      decided_by TEXT NOT NULL,
      decided_at TEXT NOT NULL,
      PRIMARY KEY (plugin, version, kind, item, terms)
    )`,
    `CREATE TABLE modula_outbox (
      id ${serial},
      plugin TEXT NOT NULL,
      hook TEXT NOT NULL,
      event_id TEXT NOT NULL,
      data TEXT NOT NULL,
      state TEXT NOT NULL DEFAULT 'waiting',
      due_at BIGINT NOT NULL DEFAULT 0,
      attempts INTEGER NOT NULL DEFAULT 0,
      error TEXT,
      claimed_by TEXT,
      created_at TEXT NOT NULL
    )`,
    'CREATE INDEX modula_outbox_due ON modula_outbox (plugin, state, due_at, id)',
    `CREATE TABLE modula_nodes (
      id TEXT PRIMARY KEY,
      seen_at BIGINT NOT NULL,
      report TEXT NOT NULL
    )`,
    `CREATE TABLE modula_jobs (
      plugin TEXT NOT NULL,
      name TEXT NOT NULL,
      ticked_at BIGINT NOT NULL,
      locked_until BIGINT NOT NULL DEFAULT 0,
      run TEXT,
      last_run TEXT,
      PRIMARY KEY (plugin, name)
    )`,
    `CREATE TABLE modula_console_sessions (
      hash TEXT PRIMARY KEY,
      kind TEXT NOT NULL,
      user_id TEXT NOT NULL,
      user_name TEXT NOT NULL,
      user_role TEXT NOT NULL,
      expires_at BIGINT NOT NULL
    )`,
    `CREATE TABLE modula_audit (
      id ${serial},
      at TEXT NOT NULL,
      actor TEXT NOT NULL,
      action TEXT NOT NULL,
      plugin TEXT,
      detail TEXT NOT NULL
    )`,
  ],
  () => [
    "ALTER TABLE modula_plugins ADD COLUMN pointer TEXT NOT NULL DEFAULT ''",
    'ALTER TABLE modula_plugins ADD COLUMN removed INTEGER NOT NULL DEFAULT 0',
    "ALTER TABLE modula_plugins ADD COLUMN restart_order TEXT NOT NULL DEFAULT ''",
    'ALTER TABLE modula_plugins ADD COLUMN purges INTEGER NOT NULL DEFAULT 0',
    'CREATE TABLE modula_keys (name TEXT PRIMARY KEY, value TEXT NOT NULL)',
    `CREATE TABLE modula_versions (
      plugin TEXT NOT NULL,
      checksum TEXT NOT NULL,
      version TEXT NOT NULL,
      state TEXT NOT NULL DEFAULT 'kept',
      source TEXT NOT NULL,
      origin TEXT NOT NULL,
      migration BIGINT NOT NULL,
      stored_at TEXT NOT NULL,
      stored_by TEXT NOT NULL,
      activated_at TEXT,
      decisions TEXT NOT NULL DEFAULT '[]',
      manifest TEXT NOT NULL,
      snapshot TEXT NOT NULL,
      PRIMARY KEY (plugin, checksum)
    )`,
    `CREATE TABLE modula_activations (
      plugin TEXT PRIMARY KEY,
      id TEXT NOT NULL,
      intent TEXT NOT NULL
    )`,
    `CREATE TABLE modula_settings (
      plugin TEXT NOT NULL,
      name TEXT NOT NULL,
      value TEXT,
      secret INTEGER NOT NULL,
      key_id TEXT,
      set_by TEXT NOT NULL,
      set_at TEXT NOT NULL,
      PRIMARY KEY (plugin, name)
    )`,
    'ALTER TABLE modula_outbox ADD COLUMN doubts INTEGER NOT NULL DEFAULT 0',
    "CREATE INDEX modula_outbox_held ON modula_outbox (plugin, state, hook) WHERE state = 'held'",
    `CREATE TABLE modula_missed_events (
      plugin TEXT NOT NULL,
      reason TEXT NOT NULL,
      slot INTEGER NOT NULL,
      events BIGINT NOT NULL,
      first_at TEXT NOT NULL,
      last_at TEXT NOT NULL,
      PRIMARY KEY (plugin, reason, slot)
    )`,
    'CREATE TABLE modula_announcements (id INTEGER PRIMARY KEY, count BIGINT NOT NULL)',
    'CREATE TABLE modula_relayed (id TEXT PRIMARY KEY, seen_at BIGINT NOT NULL)',
  ],
];
