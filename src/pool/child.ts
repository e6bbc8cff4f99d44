import { spawn, type ChildProcess } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import type { LaneSetup } from '../protocol/setup.js';

export const LANE_ENTRY = fileURLToPath(new URL('../../dist/sandbox/main.cjs', import.meta.url));
export const TRIAL_ENTRY = fileURLToPath(new URL('../../dist/sandbox/trial.cjs', import.meta.url));
const TRANSFER_ENTRY = fileURLToPath(new URL('../../dist/sandbox/transfer.cjs', import.meta.url));

/** What Node and its native modules may need in order to run. No secrets, and no NODE_OPTIONS. */
const INHERITED = ['SystemRoot', 'TMPDIR', 'TEMP', 'LD_LIBRARY_PATH'];

/** A script for Node to run. */
export interface Program {
  readonly flags: readonly string[];
  readonly entry: string;
  readonly args: readonly string[];
}

/** A lane's program that has been started. Its channel and its standard error are on `process`. */
export interface LaneChild {
  /** Node, or whatever confines it. */
  readonly process: ChildProcess;
  /** Of Node. Undefined if that never ran. */
  readonly pid: Promise<number | undefined>;
  /** Connects to the database for a lane that has no network. */
  handSocket?(): void;
  kill(): void;
}

/** Its arguments only name it in a process list. */
export function laneProgram({ plugin, limits }: LaneSetup, role: string): Program {
  const flags = heapFlags(limits.memoryMb);
  if (limits.jit === false) flags.push('--disallow-code-generation-from-strings');
  return { flags, entry: LANE_ENTRY, args: [plugin, role] };
}

/** With all the rights of the server. */
export function startPlainly({ flags, entry, args }: Program): LaneChild {
  const child = spawn(process.execPath, [...flags, entry, ...args], {
    env: environment(),
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    windowsHide: true,
  });
  return {
    process: child,
    pid: Promise.resolve(child.pid),
    kill: () => void child.kill('SIGKILL'),
  };
}

/** Starts a lane that works on the plugin's data and runs no Lua. `spoolFd` becomes its SPOOL_FD. */
export function spawnTransferLane(
  { plugin }: Pick<LaneSetup, 'plugin'>,
  spoolFd: number | undefined,
): ChildProcess {
  return spawn(process.execPath, [TRANSFER_ENTRY, plugin], {
    env: environment(),
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', spoolFd ?? 'ignore'],
    windowsHide: true,
  });
}

/** Bubblewrap passes a signal on as a status, as a shell does. */
export function howItEnded(status: number | null, signal: NodeJS.Signals | null): string {
  const [passedOn] =
    Object.entries(constants.signals).find(([, number]) => status === 128 + number) ?? [];
  return `exited with ${signal ?? passedOn ?? `status ${status}`}`;
}

function environment(): NodeJS.ProcessEnv {
  return { TZ: 'UTC', ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])) };
}

/**
 * A lane keeps to its limit itself, and on Linux its size is watched too. V8's limit is set only
 * as the backstop elsewhere, or where its default may be too low, since any flag slows the start.
 */
function heapFlags(memoryMb: number): string[] {
  if (process.platform === 'linux' && memoryMb <= 512) return [];
  return [`--max-old-space-size=${Math.ceil(memoryMb * 1.5) + 64}`];
}
