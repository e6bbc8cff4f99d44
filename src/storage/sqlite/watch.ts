import { randomBytes } from 'node:crypto';
import { access, constants, open, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { StorageFaults, StorageWatch } from '../backend.js';
import type { Fault } from '../database.js';
import { filesOf, inodeOf, pinned } from './files.js';
import { Scanner } from './scanner.js';
import { pluginDataFile, pluginDataFolder, type SqliteTarget } from './target.js';

/** A disk without room for this much is full. Random, since some file systems store no zeros. */
const PROBE = randomBytes(64 * 1024);
/** A scan that takes longer shows in a later check. */
const SCAN_WAIT_MS = 500;
/** A plugin's file is made on first use, and must have been seen before it can be missed. */
const DISCOVERY_MS = 1000;

/** Checks the files from outside, so it takes no lock and waits for no write. */
export class FileWatch implements StorageWatch {
  readonly #target: SqliteTarget;
  readonly #hostFiles: ReturnType<typeof filesOf>;
  readonly #hostMoved: () => Fault | undefined;
  readonly #pluginMoved = new Map<string, () => Fault | undefined>();
  readonly #withoutFile = new Set<string>();
  readonly #scanner = new Scanner();
  readonly #discovery = setInterval(() => this.#discover(), DISCOVERY_MS).unref();
  #writeFailed = false;

  constructor(target: SqliteTarget) {
    this.#target = target;
    this.#hostFiles = filesOf(target.file);
    this.#hostMoved = pinned(this.#hostFiles);
  }

  noticed(fault: Fault, plugin?: string): void {
    const file = plugin === undefined ? this.#target.file : pluginDataFile(this.#target, plugin);
    // Damage to the log alone does not change the file's stamp.
    if (fault === 'damaged' || fault === 'failing')
      this.#scanner.assume(file, this.#scanner.faultOf(file));
    // A plugin's statement may have been on either file.
    if (plugin !== undefined) return;
    if (fault === 'damaged') this.#scanner.assume(file, fault);
    if (fault === 'full' || fault === 'failing') this.#writeFailed = true;
  }

  loaded(plugin: string): void {
    this.#pluginMoved.delete(plugin);
    this.#withoutFile.add(plugin);
    this.#scanner.assume(pluginDataFile(this.#target, plugin), undefined);
    this.#discover();
  }

  async check(plugins: readonly string[]): Promise<StorageFaults> {
    this.#discover();
    const stored = plugins.filter((plugin) => this.#pluginMoved.has(plugin));
    const fileOf = (plugin: string): string => pluginDataFile(this.#target, plugin);
    const stamps = new Map<string, string>();
    const look = async (file: string): Promise<Fault | undefined> => {
      const { ino, size, ctimeMs } = await stat(file);
      await access(file, constants.R_OK | constants.W_OK);
      // It is empty for a moment when new, but then it has no log.
      if (size > 0 || inodeOf(`${file}-wal`)) stamps.set(file, `${ino} ${size} ${ctimeMs}`);
      return undefined;
    };
    const [host, hostDisk, pluginDisk, ...own] = await Promise.all([
      this.#hostMoved() ?? look(this.#target.file).catch(faultOfFs),
      this.#probeHost(),
      stored.length > 0 ? probe(join(pluginDataFolder(this.#target), '.probe'), 0) : undefined,
      ...stored.map((one) => this.#pluginMoved.get(one)?.() ?? look(fileOf(one)).catch(faultOfFs)),
    ]);
    await Promise.race([this.#scanner.update(stamps), sleep(SCAN_WAIT_MS, 0, { ref: false })]);
    return {
      host: host ?? hostDisk ?? this.#scanner.faultOf(this.#target.file),
      plugins: stored.flatMap((plugin, at) => {
        const fault = own[at] ?? pluginDisk ?? this.#scanner.faultOf(fileOf(plugin));
        return fault ? { plugin, fault } : [];
      }),
    };
  }

  close(): Promise<void> {
    clearInterval(this.#discovery);
    return this.#scanner.close();
  }

  #discover(): void {
    for (const plugin of this.#withoutFile) {
      const file = pluginDataFile(this.#target, plugin);
      if (inodeOf(file) === undefined) continue;
      this.#withoutFile.delete(plugin);
      this.#pluginMoved.set(plugin, pinned([file]));
    }
  }

  /** After a failed write it writes as far out as the database does, to meet any limit on a file's size. */
  async #probeHost(): Promise<Fault | undefined> {
    const [file, wal] = this.#hostFiles;
    const sizes = (this.#writeFailed ? [file, wal] : []).map((path) =>
      stat(path).then(
        ({ size }) => size,
        () => 0,
      ),
    );
    const offset = Math.max(0, ...(await Promise.all(sizes)));
    const fault = await probe(wal.replace(/wal$/, 'probe'), offset);
    if (!fault && sizes.length > 0) this.#writeFailed = false;
    return fault;
  }
}

/** Writes a scratch file, and removes it. */
async function probe(path: string, offset: number): Promise<Fault | undefined> {
  try {
    const file = await open(path, 'w', 0o600);
    const { bytesWritten } = await file
      .write(PROBE, 0, PROBE.length, offset)
      .finally(() => file.close());
    return bytesWritten < PROBE.length ? 'full' : undefined;
  } catch (error) {
    return faultOfFs(error);
  } finally {
    await rm(path).catch(() => undefined);
  }
}

function faultOfFs(error: unknown): Fault {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code)) return 'full';
  if (['EROFS', 'EACCES', 'EPERM'].includes(code)) return 'read-only';
  return code === 'ENOENT' ? 'missing' : 'failing';
}
