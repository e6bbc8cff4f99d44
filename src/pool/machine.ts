import { availableParallelism, cpus } from 'node:os';
import { now } from '../protocol/clock.js';

/** What there is to run lanes on. */
export interface Machine {
  readonly cores: number;
  /** The time, and how long all cores together have been idle, in milliseconds. */
  read(): { at: number; idleMs: number };
}

export const THIS_MACHINE: Machine = {
  cores: availableParallelism(),
  read: () => ({ at: now(), idleMs: cpus().reduce((sum, { times }) => sum + times.idle, 0) }),
};
