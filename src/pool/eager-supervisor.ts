import type { LaneSetup } from '../protocol/setup.js';
import type { LaneProcess, ProcessOwner } from './lane-process.js';
import { Supervisor } from './supervisor.js';

/** A reload takes one process for the manifest, and up to two for the new version. */
const SPARES = 3;
/** So that starting them does not slow the reload that took the last ones. */
const REFILL_AFTER_MS = 500;

const NOBODY: ProcessOwner = {
  log: () => undefined,
  answer: () => Promise.resolve({ allowed: false }),
  recycle: () => undefined,
  died: () => undefined,
};

/**
 * For `modula dev`. Starting Node is most of a reload, so it keeps a few processes started. None
 * has run a plugin's code, and each ends by itself if the host does. They cannot be confined, since
 * that takes knowing whose they are.
 */
export class EagerSupervisor extends Supervisor {
  readonly #blank: LaneSetup;
  #spares: LaneProcess[] = [];
  #refill: NodeJS.Timeout | undefined;

  constructor(
    limits: ConstructorParameters<typeof Supervisor>[0],
    configured: Pick<LaneSetup, 'limits' | 'storage'>,
  ) {
    super(limits);
    this.#blank = { ...configured, plugin: 'dev', files: {}, settings: {}, coreTables: {} };
  }

  override spawn(setup: LaneSetup, role: string, owner: ProcessOwner): LaneProcess {
    clearTimeout(this.#refill);
    this.#refill = setTimeout(() => {
      while (this.#spares.length < SPARES)
        this.#spares.push(super.spawn(this.#blank, 'lane', NOBODY));
    }, REFILL_AFTER_MS);
    this.#spares = this.#spares.filter((spare) => !spare.ending);
    return this.#spares.shift()?.reassign(setup, owner) ?? super.spawn(setup, role, owner);
  }

  override async close(): Promise<void> {
    clearTimeout(this.#refill);
    await Promise.all([super.close(), ...this.#spares.splice(0).map((spare) => spare.retire())]);
  }
}
