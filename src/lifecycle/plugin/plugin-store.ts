import { backendOf } from '../../storage/backends.js';
import type { Database, Sql } from '../../storage/database.js';
import { reportsOn, type Peers } from '../cluster/peers.js';
import { droppedGuards, lapsedApprovals } from '../approvals/absent-hooks.js';
import { askedBy, Decisions, identify, LAPSED, type Decision } from '../approvals/decisions.js';
import {
  approvalKey,
  permissionsOf,
  type Description,
  type Permission,
} from '../approvals/permissions.js';
import { installedId } from '../source/plugin-source.js';

export interface StoredPlugin {
  readonly name: string;
  readonly folder: string;
  readonly enabled: boolean;
  /** The checksum of the stored version that every node runs. Empty: each runs its folder's files. */
  readonly pointer: string;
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
  /** Absent when the CLI reads a database that no server has brought up to date yet. */
  readonly pointer?: string;
  readonly removed?: number;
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

  /** Every plugin ever loaded or disabled here and not removed, or just the one with this name. */
  async plugins(name?: string): Promise<StoredPlugin[]> {
    const rows = await this.#db.query<Row>(
      'SELECT * FROM modula_plugins WHERE name = COALESCE(?, name) ORDER BY name',
      [name ?? null],
    );
    return rows
      .filter(({ removed }) => !removed)
      .map((row) => ({
        name: row.name,
        folder: row.folder,
        pointer: row.pointer ?? '',
        enabled: row.enabled === 1,
        description: parse(row.description),
        reviewed: parse(row.reviewed),
      }));
  }

  /** Their rows stay, so that other nodes hear of it and a folder that is left is not loaded again. */
  removed(): Promise<{ name: string; folder: string }[]> {
    return this.#db.query('SELECT name, folder FROM modula_plugins WHERE removed = 1');
  }

  async setEnabled(name: string, folder: string, enabled: boolean): Promise<void> {
    await this.#db.durably((sql) =>
      sql.execute(
        'INSERT INTO modula_plugins (name, folder, enabled) VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET enabled = excluded.enabled, folder = excluded.folder, removed = 0',
        [name, folder, Number(enabled)],
      ),
    );
  }

  /** For use outside the plugin's turn: it neither adds a plugin, nor brings back one that is being removed. */
  async disableIfStored(name: string): Promise<void> {
    await this.#db.execute('UPDATE modula_plugins SET enabled = 0 WHERE name = ? AND removed = 0', [
      name,
    ]);
  }

  /** Leaves `enabled` alone, which another node may have changed meanwhile. */
  async setFolder(name: string, folder: string): Promise<void> {
    await this.#db.execute('UPDATE modula_plugins SET folder = ? WHERE name = ?', [folder, name]);
  }

  /** Records a loaded version, and prunes for it, unless the pointer has moved on to another. */
  async recordLoad(folder: string, description: Description): Promise<void> {
    await this.#promptly(async (sql) => {
      await sql.execute(
        `INSERT INTO modula_plugins (name, folder, description) VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE
         SET folder = excluded.folder, description = excluded.description, removed = 0 WHERE modula_plugins.pointer IN ('', ?)`,
        [description.manifest.name, folder, JSON.stringify(description), description.checksum],
      );
      await this.prune(description, sql);
    });
  }

  /**
   * Drops every decision that is not about exactly what this version, or one on another node, asks
   * for. The approval of a hook that is still owed is kept as LAPSED, where it grants nothing.
   * A revocation outlasts the versions that do not ask for its item.
   */
  async prune(description: Description, sql: Sql = this.#db): Promise<void> {
    const { name } = description.manifest;
    // In this order, since a node makes its version known before that can be approved.
    const stored = await sql.query<Decision>(
      'SELECT * FROM modula_approvals WHERE plugin = ? ORDER BY version',
      [name],
    );
    const [row] = await sql.query<Row>('SELECT * FROM modula_plugins WHERE name = ?', [name]);
    if (row?.pointer && row.pointer !== description.checksum) return;
    const elsewhere = reportsOn(await this.#peers.others(sql), name);
    const asked = new Set([...askedBy(description), ...elsewhere.flatMap((one) => one.asked)]);
    const decisions = new Decisions(stored, false);
    const isReviewed = parse(row?.reviewed ?? null)?.checksum === description.checksum;
    const owed = [
      ...lapsedApprovals(description, decisions),
      ...(isReviewed ? [] : droppedGuards(description, decisions)),
    ];
    const wanted = permissionsOf(description);
    for (const old of stored) {
      if (asked.has(identify(old.version, old))) continue;
      if (!old.approved && !wanted.some(({ kind, item }) => kind === old.kind && item === old.item))
        continue;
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

  decisions(plugin: string, sql: Sql = this.#db): Promise<Decision[]> {
    return sql.query<Decision>('SELECT * FROM modula_approvals WHERE plugin = ?', [plugin]);
  }

  /** An approval is for this version alone. A revocation also holds for any other that some node still runs. */
  async decide(
    description: Description,
    permissions: readonly Permission[],
    approved: boolean,
    actor: string,
  ): Promise<void> {
    const [{ name }, version] = [description.manifest, approvalKey(description)];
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

  /** Makes a stored version the one that every node runs, which enables the plugin. */
  async point(sql: Sql, name: string, folder: string, checksum: string): Promise<void> {
    // The folder of a removed plugin stays out when an upload takes the name, so it needs a row of its own.
    await sql.execute(
      `INSERT INTO modula_plugins (name, folder, removed)
       SELECT folder || ' (removed)', folder, 1 FROM modula_plugins WHERE name = ? AND removed = 1 AND folder <> ?
       ON CONFLICT (name) DO NOTHING`,
      [name, folder],
    );
    await sql.execute(
      `INSERT INTO modula_plugins (name, folder, pointer) VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE
       SET folder = excluded.folder, pointer = excluded.pointer, enabled = 1, removed = 0`,
      [name, folder, checksum],
    );
  }

  /** Does nothing if the pointer has moved away from `checksum`. */
  async unpoint(name: string, checksum: string): Promise<void> {
    await this.#db.execute(
      "UPDATE modula_plugins SET pointer = '' WHERE name = ? AND pointer = ?",
      [name, checksum],
    );
  }

  /** Stores the decisions of a review. Call it after `point`, which keeps other nodes from pruning them. */
  async grant(sql: Sql, description: Description, decisions: readonly Decision[]): Promise<void> {
    const { name } = description.manifest;
    const revoked = new Decisions(await this.decisions(name, sql), false).revocations();
    for (const decision of decisions) {
      // A revocation may have come since the review.
      const since = revoked.find(
        ({ kind, item }) => kind === decision.kind && item === decision.item,
      );
      await put(sql, name, {
        ...(since ?? decision),
        version: decision.version,
        terms: decision.terms,
      });
    }
    const json = JSON.stringify(description);
    await sql.execute('UPDATE modula_plugins SET description = ?, reviewed = ? WHERE name = ?', [
      json,
      json,
      name,
    ]);
  }

  /** Leaves of the plugin only the word that it was removed. An empty `folder` keeps the stored one. */
  async remove(name: string, folder: string): Promise<void> {
    await this.#db.durably(async (sql) => {
      await sql.execute(
        `INSERT INTO modula_plugins (name, folder, removed) VALUES (?, ?, 1) ON CONFLICT (name) DO UPDATE
         SET folder = COALESCE(NULLIF(excluded.folder, ''), modula_plugins.folder),
         removed = 1, enabled = 1, pointer = '', description = NULL, reviewed = NULL`,
        [name, folder],
      );
      for (const table of ['approvals', 'jobs', 'versions'])
        await sql.execute(`DELETE FROM modula_${table} WHERE plugin = ?`, [name]);
    });
  }

  /** For a plugin whose folder is gone: whatever takes its name later starts with nothing. */
  async forget(name: string): Promise<void> {
    await this.#db.durably(async (sql) => {
      await sql.execute('DELETE FROM modula_plugins WHERE name = ? AND removed = 1', [name]);
      await sql.execute("UPDATE modula_plugins SET pointer = '' WHERE name = ?", [name]);
      await sql.execute('DELETE FROM modula_versions WHERE plugin = ? AND source NOT LIKE ?', [
        name,
        installedId('%'),
      ]);
      for (const table of ['approvals', 'jobs'])
        await sql.execute(`DELETE FROM modula_${table} WHERE plugin = ?`, [name]);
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
