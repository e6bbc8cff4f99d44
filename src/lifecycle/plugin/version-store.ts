import type { Database, Sql } from '../../storage/database.js';
import type { Decision } from '../approvals/decisions.js';
import { approvalKey, type Description } from '../approvals/permissions.js';
import type { Manifest } from '../source/manifest.js';
import { isIntact, type Snapshot } from '../source/snapshot.js';

/** Versions kept for a rollback, beside the active and the staged one. The longest unused go first. */
export const KEPT_VERSIONS = 5;

/** A row of `modula_versions`, without its files. */
export interface StoredVersion {
  readonly plugin: string;
  readonly checksum: string;
  readonly version: string;
  readonly state: 'staged' | 'active' | 'kept';
  /** The id of the source that it runs under. */
  readonly source: string;
  readonly origin: string;
  /** The highest that it declares. */
  readonly migration: number;
  readonly stored_at: string;
  readonly stored_by: string;
  readonly activated_at: string | null;
}

export interface Contents {
  readonly snapshot: Snapshot;
  readonly manifest: Manifest;
  /** As they were when it was last active. */
  readonly decisions: readonly Decision[];
}

export interface NewVersion extends Omit<Contents, 'decisions'> {
  readonly source: string;
  readonly origin: string;
  readonly migration: number;
  readonly actor: string;
}

const ONE = 'WHERE plugin = ? AND checksum = ?';

/** The snapshots in the host's database. `modula_plugins.pointer` says which of them every node runs. */
export class VersionStore {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  /** Of one plugin or of all: the staged first, then the most recently active. */
  async list(plugin?: string, sql: Sql = this.#db): Promise<StoredVersion[]> {
    return sql.query<StoredVersion>(
      `SELECT plugin, checksum, version, state, source, origin, migration, stored_at, stored_by, activated_at
       FROM modula_versions WHERE plugin = COALESCE(?, plugin)
       ORDER BY plugin, CASE state WHEN 'staged' THEN 0 WHEN 'active' THEN 1 ELSE 2 END, COALESCE(activated_at, stored_at) DESC`,
      [plugin ?? null],
    );
  }

  async contents(plugin: string, checksum: string): Promise<Contents> {
    const [row] = await this.#db.query<Record<keyof Contents, string>>(
      `SELECT snapshot, manifest, decisions FROM modula_versions ${ONE}`,
      [plugin, checksum],
    );
    if (!row) throw new Error(`the version ${checksum.slice(0, 12)} of ${plugin} is not stored`);
    const snapshot = JSON.parse(row.snapshot) as Snapshot;
    if (snapshot.checksum !== checksum || !isIntact(snapshot))
      throw new Error(
        `the stored files of ${plugin} do not match their checksum; install it again`,
      );
    return {
      snapshot,
      manifest: JSON.parse(row.manifest) as Manifest,
      decisions: JSON.parse(row.decisions) as Decision[],
    };
  }

  /** Replaces whatever was staged. The active version is pinned, so that a restart stays on it. */
  async stage(version: NewVersion): Promise<void> {
    const key = [version.manifest.name, version.snapshot.checksum] as const;
    await this.#db.durably(async (tx) => {
      const others = "WHERE plugin = ? AND checksum <> ? AND state = 'staged'";
      await tx.execute(`DELETE FROM modula_versions ${others} AND activated_at IS NULL`, key);
      await tx.execute(`UPDATE modula_versions SET state = 'kept' ${others}`, key);
      await insert(tx, version);
      await tx.execute(
        `UPDATE modula_versions SET state = 'staged', source = ? ${ONE} AND (state <> 'active' OR source <> ?)`,
        [version.source, ...key, version.source],
      );
      await tx.execute(
        `UPDATE modula_plugins SET pointer = COALESCE((SELECT MAX(checksum) FROM modula_versions
         WHERE plugin = name AND state = 'active'), '') WHERE name = ? AND pointer = ''`,
        [version.manifest.name],
      );
    });
  }

  /** Undoes `stage`. A version that was active once is kept, or is the active one again. */
  async unstage(plugin: string, checksum: string): Promise<void> {
    const staged = `${ONE} AND state = 'staged'`;
    const key = [plugin, checksum];
    await this.#db.durably(async (tx) => {
      await tx.execute(`DELETE FROM modula_versions ${staged} AND activated_at IS NULL`, key);
      const replaced = (await this.list(plugin, tx)).some(({ state }) => state === 'active');
      await tx.execute(
        `UPDATE modula_versions SET state = ?,
         source = COALESCE((SELECT folder FROM modula_plugins WHERE name = plugin), source) ${staged}`,
        [replaced ? 'kept' : 'active', ...key],
      );
    });
  }

  /** Stores a folder's files. */
  async add(version: NewVersion): Promise<void> {
    await insert(this.#db, version);
  }

  /**
   * Records that a folder's files have loaded. They replace earlier edits of the same version, so
   * that a day of saves does not push the version before it out.
   */
  async recordLoad(version: NewVersion): Promise<void> {
    const { manifest, snapshot, migration } = version;
    const stored = await this.list(manifest.name);
    const active = stored.find(({ state }) => state === 'active');
    if (active?.checksum === snapshot.checksum) return;
    const isEdit = active?.version === manifest.version && active.migration === migration;
    await this.#db.durably(async (sql) => {
      await insert(sql, version);
      await this.keepDecisions(sql, manifest.name);
      if (isEdit && active.stored_by === '')
        await sql.execute(`DELETE FROM modula_versions ${ONE}`, [active.plugin, active.checksum]);
      await this.markActive(sql, manifest.name, snapshot.checksum, migration);
    });
  }

  /** Keeps the active version's decisions with it, for a rollback. Call it before another takes over. */
  async keepDecisions(sql: Sql, plugin: string): Promise<void> {
    const [row] = await sql.query<{ description: string | null }>(
      'SELECT description FROM modula_plugins WHERE name = ?',
      [plugin],
    );
    if (row?.description) {
      const outgoing = JSON.parse(row.description) as Description;
      const decisions = await sql.query<Decision>(
        'SELECT * FROM modula_approvals WHERE plugin = ? AND version = ?',
        [plugin, approvalKey(outgoing)],
      );
      await sql.execute(`UPDATE modula_versions SET decisions = ? ${ONE}`, [
        JSON.stringify(decisions),
        plugin,
        outgoing.checksum,
      ]);
    }
  }

  async markActive(sql: Sql, plugin: string, checksum: string, migration?: number): Promise<void> {
    await sql.execute(
      "UPDATE modula_versions SET state = 'kept' WHERE plugin = ? AND state = 'active'",
      [plugin],
    );
    await sql.execute(
      `UPDATE modula_versions SET state = 'active', activated_at = ?, migration = COALESCE(?, migration) ${ONE}`,
      [new Date().toISOString(), migration ?? null, plugin, checksum],
    );
    const kept = (await this.list(plugin, sql)).filter(({ state }) => state === 'kept');
    for (const old of kept.slice(KEPT_VERSIONS))
      await sql.execute(`DELETE FROM modula_versions ${ONE}`, [plugin, old.checksum]);
  }
}

function insert(sql: Sql, version: NewVersion): Promise<number> {
  const { manifest, snapshot, source, origin, migration, actor } = version;
  const { files, hashes, checksum } = snapshot;
  return sql.execute(
    `INSERT INTO modula_versions (plugin, checksum, version, source, origin, migration, manifest, snapshot, stored_at, stored_by)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (plugin, checksum) DO UPDATE SET snapshot = excluded.snapshot`,
    [
      ...[manifest.name, checksum, manifest.version, source, origin, migration],
      ...[JSON.stringify(manifest), JSON.stringify({ files, hashes, checksum })],
      ...[new Date().toISOString(), actor],
    ],
  );
}
