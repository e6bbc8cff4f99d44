import type { Config } from '../config/schema.js';
import { Isolation } from '../pool/isolation/isolation.js';
import type { LaneProcess, ProcessOwner } from '../pool/lane-process.js';
import { Supervisor } from '../pool/supervisor.js';
import type { LaneSetup } from '../protocol/setup.js';

/**
 * Hands the process of a lane that has stopped to the next one that starts. That makes loading a
 * plugin afresh cheap enough to do for every test. All its lanes must have one memory limit.
 */
export class ReusingSupervisor extends Supervisor {
  #spares: LaneProcess[] = [];
  /** It serves only tests, since it keeps a file's VM from one to the next. */
  #tester: LaneProcess | undefined;

  /** Its lanes can see `folder`, and all that any of them stores must be in there. */
  constructor(
    config: Config,
    readonly folder: string,
  ) {
    const isolation = new Isolation({ ...config, db_driver: 'sqlite' }, folder);
    super({ maxProcesses: Infinity, idleMs: 0, isolation });
  }

  override spawn(setup: LaneSetup, role: string, owner: ProcessOwner): LaneProcess {
    this.#spares = this.#spares.filter((spare) => !spare.ending);
    const own = this.#spares.find((spare) => spare === this.#tester);
    const other = this.#spares.findLast((spare) => spare !== this.#tester);
    const taken = role === 'test' ? (own ?? other) : other;
    this.#spares = this.#spares.filter((spare) => spare !== taken);
    const process = taken?.reassign(setup, owner) ?? super.spawn(setup, role, owner);
    if (role === 'test') this.#tester = process;
    return process;
  }

  override async dismiss(process: LaneProcess): Promise<void> {
    if (process.waitingSince === undefined) this.#spares.push(process);
    else await super.dismiss(process);
  }
}
