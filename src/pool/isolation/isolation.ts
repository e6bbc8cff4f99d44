import { once } from 'node:events';
import type { Config } from '../../config/schema.js';
import { printable } from '../../protocol/printable.js';
import type { LaneSetup } from '../../protocol/setup.js';
import { backendOf } from '../../storage/backends.js';
import type { Dialect } from '../../storage/database.js';
import { laneAccessAt } from '../../storage/open.js';
import { NO_STORAGE } from '../../storage/target.js';
import { laneProgram, startPlainly, TRIAL_ENTRY, type LaneChild, type Program } from '../child.js';
import { Bubblewrap } from './bubblewrap.js';

const TRIAL_MS = 20_000;

type Subject = Pick<LaneSetup, 'plugin' | 'storage'>;

/** `partial`: its lanes are confined, but its way to the database gives it more than its own data. */
export interface IsolationReport {
  readonly level: 'full' | 'partial' | 'none';
  /** What a plugin that broke out of its VM could reach, and why. */
  readonly leftOpen: readonly string[];
}

/** Decides whether each lane is confined by the operating system, and starts it. */
export class Isolation {
  readonly #mode: Config['plugin_isolation'];
  readonly #dialect: Dialect;
  readonly #folder: string | undefined;
  #tried: Promise<string | undefined> | undefined;
  #bubblewrap: Bubblewrap | undefined;
  #unavailable = 'plugin_isolation is "off"';

  /** With `folder`, every lane can write there, and has no other data. */
  constructor(config: Pick<Config, 'plugin_isolation' | 'db_driver'>, folder?: string) {
    this.#mode = config.plugin_isolation;
    this.#dialect = config.db_driver;
    this.#folder = folder;
  }

  /** Whether this machine confines lanes. Known once `ready` has resolved. */
  get works(): boolean {
    return this.#bubblewrap !== undefined;
  }

  /**
   * Tries it out, once. Resolves to why "auto" has to do without, and rejects if it is "required".
   * Await it before anything else.
   */
  ready(): Promise<string | undefined> {
    return (this.#tried ??= this.#try());
  }

  /** Whether its lanes cannot open the host's database. */
  hidesHostData(subject: Subject): boolean {
    return this.#folder === undefined && this.#whyUnconfined(subject) === undefined;
  }

  /** `leftOpen` is what its way to the database gives it. */
  report(subject: Subject, leftOpen: readonly string[] = []): IsolationReport {
    const obstacle = this.#whyUnconfined(subject);
    if (obstacle === undefined)
      return { level: leftOpen.length > 0 ? 'partial' : 'full', leftOpen };
    return { level: 'none', leftOpen: [`all that the server can reach, because ${obstacle}`] };
  }

  #whyUnconfined({ plugin, storage }: Subject): string | undefined {
    if (!this.#bubblewrap) return this.#unavailable;
    return this.#folder || storage === NO_STORAGE
      ? undefined
      : laneAccessAt(storage).obstacle?.(plugin);
  }

  /** Throws if it must be confined and cannot be. */
  start(setup: LaneSetup, role: string, program = laneProgram(setup, role)): LaneChild {
    // It is the way to the host's tables for those that are confined, and runs no plugin code.
    if (role === 'core') return startPlainly(program);
    const obstacle = this.#whyUnconfined(setup);
    if (this.#bubblewrap && obstacle === undefined)
      return this.#confine(this.#bubblewrap, program, setup);
    if (this.#mode !== 'required') return startPlainly(program);
    throw new Error(
      `plugin_isolation is "required", and this plugin cannot be confined: ${obstacle}`,
    );
  }

  #confine(bubblewrap: Bubblewrap, program: Program, { plugin, storage }: Subject): LaneChild {
    const { dialect } = storage;
    if (this.#folder || storage === NO_STORAGE)
      return bubblewrap.start(program, { dialect, folder: this.#folder });
    const access = laneAccessAt(storage);
    return bubblewrap.start(program, {
      dialect,
      folder: access.folder?.(plugin),
      dial: access.dial,
    });
  }

  async #try(): Promise<string | undefined> {
    if (this.#mode === 'off') return undefined;
    try {
      const bubblewrap = new Bubblewrap();
      await trial(bubblewrap, this.#dialect);
      this.#bubblewrap = bubblewrap;
      return undefined;
    } catch (cause) {
      this.#unavailable = `bubblewrap does not work here: ${printable((cause as Error).message)}`;
      if (this.#mode === 'auto') return this.#unavailable;
      throw new Error(`plugin_isolation is "required", but ${this.#unavailable}`, { cause });
    }
  }
}

/** Namespaces may be forbidden, and a Node may need files that it was not given. Only a run tells. */
async function trial(bubblewrap: Bubblewrap, dialect: Dialect): Promise<void> {
  const dial = (): Promise<never> => Promise.reject(new Error('a trial has no database'));
  const { isServer, lanePackage } = backendOf(dialect);
  const room = { dialect, dial: isServer ? dial : undefined };
  const child = bubblewrap.start({ flags: [], entry: TRIAL_ENTRY, args: [lanePackage] }, room);
  let stderr = '';
  child.process.stderr?.on('data', (chunk: Buffer) => (stderr += chunk.toString()));
  const timer = setTimeout(child.kill, TRIAL_MS);
  const [status] = (await once(child.process, 'close').finally(() => clearTimeout(timer))) as [
    number | null,
  ];
  if (status === 0) return;
  const said = /^(bwrap|\w*Error): .*/m.exec(stderr)?.[0] ?? stderr.trim().split('\n')[0];
  throw new Error(said?.slice(0, 500) || `a trial ended with status ${status}`);
}
