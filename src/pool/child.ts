import { spawn, type ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { LaneSetup } from '../protocol/setup.js';
import { backendOf } from '../storage/backends.js';

const ENTRY = fileURLToPath(new URL('../../dist/sandbox/main.cjs', import.meta.url));
const TRANSFER_ENTRY = fileURLToPath(new URL('../../dist/sandbox/transfer.cjs', import.meta.url));

/** What Node and its native modules may need in order to run. No secrets, and no NODE_OPTIONS. */
const INHERITED = ['SystemRoot', 'TMPDIR', 'TEMP', 'LD_LIBRARY_PATH'];

/** Starts a lane's process. Its arguments only name it in a process list. */
export function spawnLane({ plugin, storage, limits }: LaneSetup, role: string): ChildProcess {
  return spawn(process.execPath, [...heapFlags(limits.memoryMb), ENTRY, plugin, role], {
    env: environment(storage),
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    windowsHide: true,
  });
}

/** Starts a lane that works on the plugin's data and runs no Lua. `spoolFd` becomes its SPOOL_FD. */
export function spawnTransferLane(
  { plugin, storage }: Pick<LaneSetup, 'plugin' | 'storage'>,
  spoolFd: number | undefined,
): ChildProcess {
  return spawn(process.execPath, [TRANSFER_ENTRY, plugin], {
    env: environment(storage),
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', spoolFd ?? 'ignore'],
    windowsHide: true,
  });
}

function environment({ dialect }: LaneSetup['storage']): NodeJS.ProcessEnv {
  const names = [...INHERITED, ...backendOf(dialect).laneVariables];
  return { TZ: 'UTC', ...Object.fromEntries(names.map((name) => [name, process.env[name]])) };
}

/**
 * A lane keeps to its limit itself, and on Linux its size is watched too. V8's limit is set only
 * as the backstop elsewhere, or where its default may be too low, since any flag slows the start.
 */
function heapFlags(memoryMb: number): string[] {
  if (process.platform === 'linux' && memoryMb <= 512) return [];
  return [`--max-old-space-size=${Math.ceil(memoryMb * 1.5) + 64}`];
}

/** A child's size, with memory that it cannot see itself, such as SQLite's. Undefined where there is no `/proc`. */
export function residentBytes(pid: number | undefined): number | undefined {
  try {
    return (
      Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0) *
      1024
    );
  } catch {
    return undefined;
  }
}
