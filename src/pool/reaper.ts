import type { ChildProcess } from 'node:child_process';
import { spawnNode } from './child.js';

const RESTART_MS = 1000;

/** Sees to it that no lane outlives the host. Its process runs only while a lane does. */
export class Reaper {
  readonly #lanes = new Set<number>();
  #process: ChildProcess | undefined;
  #exited: Promise<void> = Promise.resolve();

  watch(pid: number): void {
    this.#lanes.add(pid);
    if (this.#process) this.#process.stdin?.write(`+${pid}\n`);
    else this.#start();
  }

  forget(pid: number): void {
    this.#lanes.delete(pid);
    this.#process?.stdin?.write(`-${pid}\n`);
  }

  /** Ends the process if it has nothing to watch. */
  rest(): Promise<void> {
    if (this.#lanes.size === 0) {
      this.#process?.stdin?.end();
      this.#process = undefined;
    }
    return this.#exited;
  }

  #start(): void {
    if (this.#process || this.#lanes.size === 0) return;
    const child = spawnNode('pool/reaper-main.js', {
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#process = child;
    child.stdin?.on('error', () => undefined);
    for (const pid of this.#lanes) child.stdin?.write(`+${pid}\n`);
    this.#exited = new Promise((resolve) => {
      const gone = (): void => {
        resolve();
        if (this.#process !== child) return;
        this.#process = undefined;
        setTimeout(() => this.#start(), RESTART_MS).unref();
      };
      child.on('error', gone).on('exit', gone);
    });
  }
}
