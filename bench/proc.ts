// What Linux says of a process.
import { readFileSync } from 'node:fs';

export function privateMib(pid: number): number {
  const lines = readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8').matchAll(
    /^Private_(?:Clean|Dirty):\s+(\d+)/gm,
  );
  return [...lines].reduce((sum, [, kib]) => sum + Number(kib), 0) / 1024;
}

/** The most that it has ever had resident. */
export function peakMib(pid: number): number {
  return Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

/** The time that its main thread has spent on a core. */
export function cpuMs(pid: number): number {
  return parseFloat(readFileSync(`/proc/${pid}/schedstat`, 'utf8')) / 1e6;
}

function childrenOf(pid: number): number[] {
  try {
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')
      .split(' ')
      .filter(Boolean)
      .map(Number);
  } catch {
    return [];
  }
}

/** A confined lane is the child of a bubblewrap. */
export function lanesOf(host: number): number[] {
  const children = childrenOf(host).map((pid) => childrenOf(pid)[0] ?? pid);
  return children.filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('sandbox');
    } catch {
      return false;
    }
  });
}
