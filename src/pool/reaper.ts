import { spawn, type ChildProcess } from 'node:child_process';

const RESTART_MS = 1000;

/**
 * Each line is the pids of all lanes. The input ends when the host does, even by `kill -9`, and
 * the last whole line says which lanes are left. A shell costs a fraction of another Node.
 */
const SCRIPT = `trap '' INT TERM HUP; while read -r line; do lanes=$line; done; [ -z "$lanes" ] || kill -9 $lanes`;

/**
 * Sees to it that no lane outlives the host, which a lane that is stuck in native code cannot do
 * itself. Its process runs only while a lane does. On Windows, Node's children end with it anyway.
 */
export class Reaper {
  readonly #lanes = new Set<number>();
  #process: ChildProcess | undefined;
  #exited: Promise<void> = Promise.resolve();

  watch(pid: number): void {
    this.#lanes.add(pid);
    this.#tell();
  }

  forget(pid: number): void {
    this.#lanes.delete(pid);
    this.#tell();
  }

  /** Ends the process if it has nothing to watch. */
  rest(): Promise<void> {
    if (this.#lanes.size === 0) {
      this.#process?.stdin?.end();
      this.#process = undefined;
    }
    return this.#exited;
  }

  #tell(): void {
    this.#start();
    this.#process?.stdin?.write(`${[...this.#lanes].join(' ')}\n`);
  }

  #start(): void {
    if (this.#process || this.#lanes.size === 0 || process.platform === 'win32') return;
    const child = spawn('/bin/sh', ['-c', SCRIPT, 'modula-reaper'], {
      env: {},
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#process = child;
    child.stdin?.on('error', () => undefined);
    this.#exited = new Promise((resolve) => {
      child
        .on('error', () => resolve())
        .on('exit', () => {
          resolve();
          if (this.#process !== child) return;
          this.#process = undefined;
          setTimeout(() => this.#tell(), RESTART_MS).unref();
        });
    });
  }
}
