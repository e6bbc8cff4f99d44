import { backendOf } from '../../storage/backends.js';
import type { Database, Sql } from '../../storage/database.js';
import { reportsOn, type Peers } from '../cluster/peers.js';
import { lapsedApprovals } from '../approvals/absent-hooks.js';
import { askedBy, Decisions, identify, LAPSED, type Decision } from '../approvals/decisions.js';
import type { Description, Permission } from '../approvals/permissions.js';

export interface StoredPlugin {
  readonly name: string;
  readonly folder: string;
  readonly enabled: boolean;
  /** Of the last version that loaded. */
  readonly description: Description | undefined;
  /** Of the version that was there at the last approval. */
  readonly reviewed: Description | undefined;
}

interface Row {
  readonly name: string;
  readonly folder: string;
  readonly enabled: number;
  readonly description: string | null;
  readonly reviewed: string | null;
}

function parse(json: string | null): Description | undefined {
  return json === null ? undefined : (JSON.parse(json) as Description);
}

function put(sql: Sql, plugin: string, row: Decision): Promise<number> {
  return sql.execute(
    `INSERT INTO modula_approvals (plugin, version, kind, item, terms, approved, decided_by, decided_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
     ON CONFLICT (plugin, version, kind, item, terms) DO UPDATE
     SET approved = excluded.approved, decided_by = excluded.decided_by, decided_at = excluded.decided_at`,
    [
      plugin,
      row.version,
      row.kind,
      row.item,
      row.terms,
      row.approved,
      row.decided_by,
      row.decided_at,
    ],
  );
}

/** What the host's database remembers of plugins and their approvals. */
export class PluginStore {
  readonly #db: Database;
  readonly #peers: Peers;

  constructor(db: Database, peers: Peers) {
    this.#peers = peers;
    this.#db = db;
  }

  /** Every plugin ever loaded or disabled here, or just the one with this name. */
  async plugins(name?: string): Promise<StoredPlugin[]> {
    const rows = await this.#db.query<Row>(
      'SELECT name, folder, enabled, description, reviewed FROM modula_plugins WHERE name = COALESCE(?, name) ORDER BY name',
      [name ?? null],
    );
    return rows.map((row) => ({
      ...row,
      enabled: row.enabled === 1,
      description: parse(row.description),
      reviewed: parse(row.reviewed),
    }));
  }

  async setEnabled(name: string, folder: string, enabled: boolean): Promise<void> {
    await this.#db.durably((sql) =>
      sql.execute(
        'INSERT INTO modula_plugins (name, folder, enabled) VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET enabled = excluded.enabled, folder = excluded.folder',
        [name, folder, Number(enabled)],
      ),
    );
  }

  /** Leaves `enabled` alone, which another node may have changed meanwhile. */
  async setFolder(name: string, folder: string): Promise<void> {
    await this.#db.execute('UPDATE modula_plugins SET folder = ? WHERE name = ?', [folder, name]);
  }

  /** Records a loaded version, and prunes for it. */
  async recordLoad(folder: string, description: Description): Promise<void> {
    await this.#promptly(async (sql) => {
      await sql.execute(
        'INSERT INTO modula_plugins (name, folder, description) VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET folder = excluded.folder, description = excluded.description',
        [description.manifest.name, folder, JSON.stringify(description)],
      );
      await this.prune(description, sql);
    });
  }

  /**
   * Drops every decision that is not about exactly what this version, or one on another node, asks
   * for. The approval of a hook that is still owed is kept as LAPSED, where it grants nothing.
   */
  async prune(description: Description, sql: Sql = this.#db): Promise<void> {
    const { name } = description.manifest;
    // In this order, since a node makes its version known before that can be approved.
    const stored = await sql.query<Decision>(
      'SELECT * FROM modula_approvals WHERE plugin = ? ORDER BY version',
      [name],
    );
    const elsewhere = reportsOn(await this.#peers.others(sql), name);
    const asked = new Set([...askedBy(description), ...elsewhere.flatMap((one) => one.asked)]);
    const owed = lapsedApprovals(description, new Decisions(stored, false));
    for (const old of stored) {
      if (asked.has(identify(old.version, old))) continue;
      if (owed.includes(old) && old.version === LAPSED) continue;
      if (owed.includes(old)) await put(sql, name, { ...old, version: LAPSED });
      await sql.execute(
        'DELETE FROM modula_approvals WHERE plugin = ? AND version = ? AND kind = ? AND item = ? AND terms = ?',
        [name, old.version, old.kind, old.item, old.terms],
      );
    }
    if (elsewhere.length > 0) return;
    const jobs = description.registrations.jobs.map((job) => job.name);
    await sql.execute(
      `DELETE FROM modula_jobs WHERE plugin = ? AND name NOT IN (''${', ?'.repeat(jobs.length)})`,
      [name, ...jobs],
    );
  }

  decisions(plugin: string): Promise<Decision[]> {
    return this.#db.query<Decision>('SELECT * FROM modula_approvals WHERE plugin = ?', [plugin]);
  }

  /** An approval is for this version alone. A revocation also holds for any other that some node still runs. */
  async decide(
    description: Description,
    permissions: readonly Permission[],
    approved: boolean,
    actor: string,
  ): Promise<void> {
    const { name, version } = description.manifest;
    const at = new Date().toISOString();
    await this.#db.durably(async (sql) => {
      for (const { kind, item, terms } of permissions) {
        if (!approved) {
          await sql.execute(
            'UPDATE modula_approvals SET approved = 0, decided_by = ?, decided_at = ? WHERE plugin = ? AND kind = ? AND item = ?',
            [actor, at, name, kind, item],
          );
        }
        await put(sql, name, {
          version,
          kind,
          item,
          terms,
          approved: approved ? 1 : 0,
          decided_by: actor,
          decided_at: at,
        });
      }
      if (approved)
        await sql.execute('UPDATE modula_plugins SET reviewed = ? WHERE name = ?', [
          JSON.stringify(description),
          name,
        ]);
      await this.prune(description, sql);
    });
  }

  /** For a plugin that is gone: whatever takes its name later starts with nothing. */
  async forgetApprovals(name: string): Promise<void> {
    await this.#db.durably(async (sql) => {
      await sql.execute('DELETE FROM modula_approvals WHERE plugin = ?', [name]);
      await sql.execute('DELETE FROM modula_jobs WHERE plugin = ?', [name]);
    });
  }

  /**
   * With one writer every statement would queue, and one transaction does so once. With several,
   * only a transaction would queue behind content writes, and a reload may be what ends their
   * wait, so there `work` must leave a sound state after each statement.
   */
  #promptly(work: (sql: Sql) => Promise<void>): Promise<void> {
    return backendOf(this.#db.dialect).oneWriter ? this.#db.transaction(work) : work(this.#db);
  }
}
