import { spawn, type StdioOptions } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import type { Socket } from 'node:net';
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import { CHANNEL_FD } from '../../protocol/messages.js';
import { backendOf } from '../../storage/backends.js';
import type { Dialect } from '../../storage/database.js';
import { LANE_ENTRY, type LaneChild, type Program } from '../child.js';
import { seccompFilter } from './seccomp.js';
import { guardChannel, handOver } from './socket-handover.js';
import { nodeFiles, PACKAGE_INSIDE, packageFiles, type Mount } from './visible-files.js';

const FILTER_FD = CHANNEL_FD + 1;
const INFO_FD = CHANNEL_FD + 2;
/** Far more than bubblewrap needs to make a process. */
const SET_UP_MS = 5000;
const SANDBOX_INSIDE = `${PACKAGE_INSIDE}/dist/sandbox`;

/**
 * Ctrl-C and service managers signal every process. Bubblewrap would end, and its lane with it, in
 * the middle of the requests that the host is still draining.
 */
const IGNORING_SIGNALS = `trap '' INT TERM HUP; ulimit -c 0; exec "$0" "$@"`;

/** With no `/proc`, `/tmp` or `/etc`. As process 1, Node needs no second process to watch over it. */
const WALLS = [
  ...['--unshare-all', '--as-pid-1', '--new-session', '--die-with-parent', '--cap-drop', 'ALL'],
  ...['--hostname', 'lane', '--chdir', '/'],
  ...['/dev/null', '/dev/urandom'].flatMap((device) => ['--dev-bind', device, device]),
  ...['--seccomp', String(FILTER_FD), '--info-fd', String(INFO_FD)],
];

/** What one lane may reach, beyond what it needs to run. */
export interface Room {
  readonly dialect: Dialect;
  /** The one folder that it can write to. */
  readonly folder?: string | undefined;
  /** The one place that it can have sockets to. */
  readonly dial?: (() => Promise<Socket>) | undefined;
}

/** Starts programs in namespaces of their own. The constructor throws why this machine cannot. */
export class Bubblewrap {
  readonly #command: string;
  readonly #filter: Buffer;
  readonly #node: ReturnType<typeof nodeFiles>;
  readonly #packages = new Map<Dialect, Mount[]>();

  constructor() {
    if (process.platform !== 'linux') throw new Error('it needs Linux');
    const filter = seccompFilter(process.arch);
    if (!filter) throw new Error(`it needs an x64 or arm64 processor, not ${process.arch}`);
    this.#filter = filter;
    this.#command = findBubblewrap();
    this.#node = nodeFiles();
  }

  start({ flags, entry, args }: Program, { dialect, folder, dial }: Room): LaneChild {
    const mounts: Mount[] = [
      ...this.#node.mounts,
      ...this.#packagesFor(dialect),
      [dirname(entry), SANDBOX_INSIDE],
    ];
    const options = [
      ...WALLS,
      ...mounts.flatMap((mount) => ['--ro-bind', ...mount]),
      // A plugin that stores nothing runs even where its folder could not be made.
      ...(folder === undefined ? [] : ['--bind-try', folder, folder]),
      ...['--remount-ro', '/'],
    ];
    const node = [process.execPath, ...flags, `${SANDBOX_INSIDE}/${basename(entry)}`, ...args];
    const stdio: StdioOptions = ['ignore', 'ignore', 'pipe', 'pipe', 'pipe', 'pipe'];
    if (dial) stdio.push('ipc');
    const child = spawn('/bin/sh', ['-c', IGNORING_SIGNALS, this.#command, ...options, ...node], {
      // SQLite sorts large results in temporary files.
      env: { TZ: 'UTC', LD_LIBRARY_PATH: this.#node.libraryPath, SQLITE_TMPDIR: folder },
      stdio,
    });
    // There are no pipes when the spawn failed for want of file descriptors.
    const pipes = (child.stdio ?? []) as readonly unknown[] as readonly (Socket | undefined)[];
    pipes[FILTER_FD]?.on('error', () => undefined)
      .end(this.#filter)
      .resume();

    let pid: number | undefined;
    let killed = false;
    const kill = (): void => {
      killed = true;
      if (child.exitCode !== null || child.signalCode !== null) return;
      if (pid !== undefined) return killQuietly(pid);
      // Until its pid is known the lane is waiting for bubblewrap, and would wait for ever without it.
      setTimeout(() => child.kill('SIGKILL'), SET_UP_MS).unref();
    };
    // The kernel does this too, but a lane could ask it not to.
    child.on('exit', (_, signal) => signal && pid !== undefined && killQuietly(pid));
    const known = readPid(pipes[INFO_FD]).then((found) => {
      pid = found;
      if (killed) kill();
      return found;
    });
    try {
      if (dial) guardChannel(child, kill);
    } catch (error) {
      kill();
      throw error;
    }
    return {
      process: child,
      pid: known,
      kill,
      handSocket: dial && (() => void handOver(child, dial)),
    };
  }

  #packagesFor(dialect: Dialect): Mount[] {
    const mounts =
      this.#packages.get(dialect) ??
      packageFiles(['croner', backendOf(dialect).lanePackage], LANE_ENTRY);
    this.#packages.set(dialect, mounts);
    return mounts;
  }
}

function killQuietly(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

/** Bubblewrap says it before the lane runs, and does not let the lane have that pipe. */
function readPid(info: Socket | undefined): Promise<number | undefined> {
  return new Promise((resolve) => {
    if (!info) return resolve(undefined);
    let text = '';
    info.on('error', () => undefined).on('close', () => resolve(undefined));
    info.on('data', (chunk: Buffer) => {
      const pid = /"child-pid": *(\d+)\D/.exec((text += chunk.toString()))?.[1];
      if (pid !== undefined) resolve(Number(pid));
    });
  });
}

function findBubblewrap(): string {
  const folders = (process.env.PATH ?? '/usr/bin')
    .split(delimiter)
    .filter((one) => isAbsolute(one));
  for (const path of folders.map((folder) => join(folder, 'bwrap'))) {
    try {
      accessSync(path, constants.X_OK);
      return path;
    } catch {
      continue;
    }
  }
  throw new Error('bwrap is not on the PATH; install the package bubblewrap');
}
