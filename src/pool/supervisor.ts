import { now } from '../protocol/clock.js';
import type { LaneSetup } from '../protocol/setup.js';
import { Mutex } from '../storage/mutex.js';
import type { Isolation } from './isolation/isolation.js';
import { LaneProcess, type ProcessOwner } from './lane-process.js';
import { THIS_MACHINE } from './machine.js';
import { Reaper } from './reaper.js';

const CHECK_EVERY_MS = 100;

/** A lane, as the supervisor sees it. */
export interface Supervised {
  /** Undefined while it is in use or has no process. */
  readonly idleSince: number | undefined;
  /** Ends its process. It starts a new one when it is next used. */
  suspend(): Promise<void>;
}

/** Watches over every lane's process: caps their number, checks their health, stops the idle. */
export class Supervisor {
  readonly idleMs: number;
  readonly maxProcesses: number;
  readonly isolation: Isolation;
  readonly #processes = new Map<LaneProcess, Supervised>();
  readonly #reaper = new Reaper();
  #timer: NodeJS.Timeout | undefined;
  readonly #admitting = new Mutex();

  /** An `idleMs` of 0 keeps idle lanes. */
  constructor(
    limits: { maxProcesses: number; idleMs: number; isolation: Isolation },
    readonly machine = THIS_MACHINE,
  ) {
    this.isolation = limits.isolation;
    this.maxProcesses = limits.maxProcesses;
    this.idleMs = limits.idleMs || Infinity;
  }

  /** Whether a process can start without another having to go. */
  get hasRoom(): boolean {
    return this.#processes.size < this.maxProcesses;
  }

  /**
   * Calls `spawn` once there is room. Undefined when every process is in use, unless one of those
   * waits for this one, which is then `needed`.
   */
  admit(
    lane: Supervised,
    spawn: () => LaneProcess,
    needed = false,
  ): Promise<LaneProcess | undefined> {
    return this.#admitting.run(async () => {
      await this.isolation.ready();
      return (await this.#makeRoom()) || needed ? this.#track(spawn(), lane) : undefined;
    });
  }

  /** A process for a lane that `admit` has let in. */
  spawn(setup: LaneSetup, role: string, owner: ProcessOwner): LaneProcess {
    return new LaneProcess(this.isolation.start(setup, role), setup, owner);
  }

  /** Takes back a process that its lane is done with. */
  dismiss(process: LaneProcess): Promise<void> {
    return process.retire();
  }

  /** Resolves once every process has ended. Stop the lanes first. */
  async close(): Promise<void> {
    await Promise.all([...this.#processes.keys()].map((process) => process.retire()));
    await this.#reaper.rest();
  }

  async #makeRoom(): Promise<boolean> {
    if (this.hasRoom) return true;
    const leaving = [...this.#processes.keys()].find((process) => process.ending);
    const [idlest] = [...this.#processes.values()]
      .filter((lane) => lane.idleSince !== undefined)
      .sort((a, b) => (a.idleSince ?? 0) - (b.idleSince ?? 0));
    await (leaving?.exited ?? idlest?.suspend());
    return this.hasRoom;
  }

  #track(process: LaneProcess, lane: Supervised): LaneProcess {
    this.#processes.set(process, lane);
    void process.exited.then(() => this.#processes.delete(process));
    void process.spawned.then((pid) => {
      if (pid === undefined) return;
      this.#reaper.watch(pid);
      return process.exited.then(() => this.#reaper.forget(pid));
    });
    // Checked after the poll phase, so that answers which came while the host was busy are seen first.
    this.#timer ??= setInterval(() => setImmediate(() => this.#check()), CHECK_EVERY_MS).unref();
    return process;
  }

  #check(): void {
    const at = now();
    for (const [process, lane] of this.#processes) {
      process.check(at);
      if (at - (lane.idleSince ?? at) >= this.idleMs) void lane.suspend();
    }
    if (this.#processes.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
    void this.#reaper.rest();
  }
}
