import { configuredSetup } from '../../lifecycle/lane-setup.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import { runTransfer } from '../../pool/transfer-lane.js';
import type { TransferResults, TransferTask } from '../../protocol/transfer.js';
import { storageTarget } from '../../storage/backends.js';
import { storageAt } from '../../storage/open.js';
import { listPluginData } from '../../storage/plugin-data.js';
import { isPluginName } from '../../storage/query/names.js';
import type { LaneTarget } from '../../storage/target.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest } from '../endpoint.js';
import { Spool } from './spool.js';

/** Each has a process or a temporary file. */
const MAX_AT_ONCE = 8;
const MINUTE_MS = 60_000;
const TIMEOUT_MINUTES = {
  tables: 1,
  rows: 1,
  value: 1,
  export: 30,
  import: 30,
  fingerprints: 1,
  modulacms: 30,
} as const;
const MIB = 1024 * 1024;
/** A file spells out what a database keeps compactly, so it may be larger than the quota. */
const UPLOAD_PER_QUOTA = 4;
const MIN_UPLOAD_MB = 256;
const TOO_MANY_ROWS =
  'that is too many rows to search or sort here, so look at them in the order they were added, or export the table';
const STATUS = {
  invalid: 400,
  missing: 404,
  conflict: 409,
  failed: 500,
  unavailable: 503,
} as const;

/** What one request may use. It all ends with the request. */
export interface Transfer {
  readonly plugin: string;
  /** Makes the file that `run` then exports to. */
  spool(): Promise<Spool>;
  /** Takes the request's body as the file that `run` then imports from. */
  receive(): Promise<Spool>;
  /** On the plugin's data, or else on the `scratch` data of a rehearsal. */
  run<Task extends TransferTask>(
    task: Task,
    scratch?: LaneTarget,
  ): Promise<TransferResults[Task['kind']]>;
}

/** The requests that are at work on plugins' data on this node. */
export class Transfers {
  #underWay = 0;

  constructor(private readonly runtime: Runtime) {}

  async serve<T>(request: AdminRequest, work: (transfer: Transfer) => Promise<T>): Promise<T> {
    const plugin = await this.#ownerOf(request);
    if (!isPluginName(plugin))
      throw new AdminError(409, `"${plugin}" has never loaded, so it has no data`);
    if (this.#underWay === MAX_AT_ONCE)
      throw new AdminError(429, `${MAX_AT_ONCE} requests for data are under way; try again soon`, {
        headers: { 'Retry-After': '1' },
      });
    const client = new AbortController();
    request.res.on('close', () => client.abort());
    if (request.res.destroyed) client.abort();
    let spool: Spool | undefined;
    this.#underWay++;
    try {
      return await work({
        plugin,
        spool: async () => (spool = await Spool.open()),
        receive: async () => {
          const quota = this.runtime.config.plugin_max_db_mb;
          spool = await Spool.open();
          await spool.receive(request.req, Math.max(quota * UPLOAD_PER_QUOTA, MIN_UPLOAD_MB) * MIB);
          return spool;
        },
        run: (task, scratch) => this.#run(plugin, task, client.signal, spool, scratch),
      });
    } finally {
      this.#underWay--;
      await spool?.close();
    }
  }

  /** The data that a removed plugin left can still be read, so that it can be saved before a cleanup. */
  async #ownerOf({ params: { name = '' }, plugin }: AdminRequest): Promise<string> {
    const { db, config, plugins } = this.runtime;
    const left = plugins.find(name) ? [] : await listPluginData(db, storageTarget(config), name);
    return left.length > 0 ? name : plugin().name;
  }

  async #run<Task extends TransferTask>(
    plugin: string,
    task: Task,
    signal: AbortSignal,
    spool: Spool | undefined,
    scratch: LaneTarget | undefined,
  ): Promise<TransferResults[Task['kind']]> {
    const { config, db } = this.runtime;
    const { storage, limits } = configuredSetup(config);
    const logins = storageAt(storageTarget(config)).laneLogins?.(db);
    const outcome = await runTransfer(task, {
      plugin,
      storage: scratch ?? (await logins?.existing(plugin, storage)) ?? storage,
      maxMb: limits.dbMb,
      timeoutMs: TIMEOUT_MINUTES[task.kind] * MINUTE_MS,
      advice: task.kind === 'rows' ? TOO_MANY_ROWS : undefined,
      signal,
      spoolFd: spool?.fd,
      connections: db.connections,
    });
    if (outcome.ok) return outcome.result;
    const { kind, message, where } = outcome.problem;
    if (where === undefined) throw new AdminError(STATUS[kind], message);
    // Editors and viewers read the audit log, and may not see the value that the message quotes.
    throw new AdminError(STATUS[kind], `${where}: ${message}`, { audited: `refused at ${where}` });
  }
}
