import { now } from '../protocol/clock.js';
import type { Lane } from './lane.js';
import type { Machine } from './machine.js';

const WINDOW_MS = 500;
/** Cheaper calls gain more from being batched in one process than from a second core. */
const COSTLY_CALL_MS = 0.5;
/** The share of a core from which a process is CPU-bound, and from which a core is free. */
const BOUND = 0.75;
const FREE = 0.4;

interface Reading {
  readonly at: number;
  readonly calls: number;
  readonly laneCpuMs: number;
  readonly idleMs: number;
}

/**
 * Spreads a CPU-bound general lane over more processes while cores are free. Its VMs are still
 * counted in one place, so no more calls run at once than before.
 */
export class Spread {
  readonly #general: Lane;
  readonly #newLane: () => Lane | undefined;
  readonly #machine: Machine;
  readonly #most: number;
  readonly #extras: Lane[] = [];
  /** Routes running on each process. */
  readonly #load = new Map<Lane, number>();
  #calls = 0;
  #nextLook = 0;
  #last: Reading | undefined;
  #starting: Lane | undefined;
  #stopped = false;
  #looking: Promise<void> | undefined;

  /** `newLane` gives nothing when there is no room for another process. */
  constructor(general: Lane, machine: Machine, newLane: () => Lane | undefined) {
    this.#general = general;
    this.#machine = machine;
    this.#newLane = newLane;
    this.#most = Math.min(general.vms, machine.cores) - 1;
  }

  get extras(): readonly Lane[] {
    return this.#extras;
  }

  /** Runs a route that holds a general VM on whichever process has the least to do. */
  async run<T>(call: (lane: Lane) => Promise<T>): Promise<T> {
    const load = (lane: Lane): number => this.#load.get(lane) ?? 0;
    const lane = this.#extras.reduce(
      (best, extra) => (extra.running && load(extra) < load(best) ? extra : best),
      this.#general,
    );
    this.#load.set(lane, load(lane) + 1);
    if (lane !== this.#general) lane.take();
    try {
      return await call(lane);
    } finally {
      if (lane !== this.#general) lane.giveBack();
      if (load(lane) > 1) this.#load.set(lane, load(lane) - 1);
      else this.#load.delete(lane);
    }
  }

  /** Call it when a route has been answered. Loops that never answer earn no more cores. */
  answered(): void {
    this.#calls++;
    const wanted = this.#extras.length > 0 || (this.#most > 0 && this.#general.taken > 1);
    if (!wanted || now() < this.#nextLook) return;
    this.#nextLook = now() + WINDOW_MS;
    this.#looking ??= this.#look().finally(() => (this.#looking = undefined));
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#nextLook = Infinity;
    await this.#starting?.stop();
    await this.#looking;
    await Promise.all(this.#extras.splice(0).map((lane) => lane.stop()));
  }

  async #look(): Promise<void> {
    const [before, after] = [this.#last, (this.#last = await this.#read())];
    if (!before || this.#stopped) return;
    const span = after.at - before.at;
    const cpuMs = after.laneCpuMs - before.laneCpuMs;
    const cores = cpuMs / span;
    const callMs = cpuMs / (after.calls - before.calls);
    const processes = this.#extras.length + 1;
    const idleCores = (after.idleMs - before.idleMs) / span;
    if (cores >= BOUND * processes && callMs >= COSTLY_CALL_MS && idleCores >= FREE) {
      const lane = this.#extras.length < this.#most ? this.#newLane() : undefined;
      if (!lane) return;
      this.#starting = lane;
      const failure = await lane.start();
      this.#starting = undefined;
      if (failure) await lane.stop();
      else this.#extras.push(lane);
    } else if (processes > 1 && (cores < BOUND * (processes - 1) || callMs < COSTLY_CALL_MS / 2)) {
      await this.#extras.pop()?.stop();
    } else return;
    this.#last = undefined;
  }

  async #read(): Promise<Reading> {
    const times = await Promise.all([this.#general, ...this.#extras].map((lane) => lane.cpuMs()));
    return {
      ...this.#machine.read(),
      calls: this.#calls,
      laneCpuMs: times.reduce((sum, ms) => sum + ms, 0),
    };
  }
}
