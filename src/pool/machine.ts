import { availableParallelism, cpus } from 'node:os';
import { now } from '../protocol/clock.js';
import { cpuQuota, type CpuQuota } from './cpu-quota.js';

/** What there is to run lanes on. */
export interface Machine {
  readonly cores: number;
  /** The time, and how long all cores together have been idle, in milliseconds. */
  read(): { at: number; idleMs: number };
}

/** Under a quota, a core is idle only for as long as the quota would have let it work. */
export function withinQuota(machine: Machine, quota: CpuQuota | undefined): Machine {
  if (!quota) return machine;
  let last = { ...machine.read(), usedMs: quota.usedMs() };
  let idleMs = 0;
  return {
    cores: Math.min(machine.cores, Math.ceil(quota.cores)),
    read() {
      const next = { ...machine.read(), usedMs: quota.usedMs() };
      const unused = (next.at - last.at) * quota.cores - (next.usedMs - last.usedMs || 0);
      idleMs += Math.min(next.idleMs - last.idleMs, unused);
      last = next;
      return { at: next.at, idleMs };
    },
  };
}

export const THIS_MACHINE: Machine = withinQuota(
  {
    cores: availableParallelism(),
    read: () => ({ at: now(), idleMs: cpus().reduce((sum, { times }) => sum + times.idle, 0) }),
  },
  cpuQuota(),
);
