import { inspect } from 'node:util';
import { Worker } from 'node:worker_threads';
import type { FromThread, KeyHolder, SshLogLevel, SshSettings, ToThread } from './messages.js';

const RESTART_MS = 1000;
const CLOSE_MS = 2000;

export interface SshOwner {
  log(level: SshLogLevel, message: string, fields?: object): void;
  /** An admin token for one connection. */
  grant(holder: KeyHolder): { token: string; revoke(): void };
}

/**
 * SSH and its consoles, on a thread of their own: drawing never holds up a request, and a fault
 * there ends only the consoles. The thread is then started again.
 */
export class SshThread {
  #settings: SshSettings;
  readonly #owner: SshOwner;
  #worker: Worker | undefined;
  #restartTimer: NodeJS.Timeout | undefined;
  #wanted = false;

  constructor(settings: SshSettings, owner: SshOwner) {
    this.#settings = settings;
    this.#owner = owner;
  }

  /** Resolves once it listens. */
  start(): Promise<void> {
    const worker = new Worker(new URL('./thread-main.js', import.meta.url), {
      workerData: this.#settings,
      // React reads this as it loads. Nothing else of the server's, such as CI, reaches the consoles.
      env: { NODE_ENV: 'production' },
    });
    const revokers = new Map<number, () => void>();
    this.#worker = worker;
    return new Promise((resolve, reject) => {
      worker.on('message', (message: FromThread) => {
        if (message.type !== 'listening') return this.#receive(worker, message, revokers);
        this.#listening(message);
        resolve();
      });
      worker.on('error', (error: Error) => {
        if (this.#wanted)
          this.#owner.log('error', `SSH failed, and starts again: ${inspect(error)}`);
        reject(error);
      });
      worker.on('exit', () => {
        for (const revoke of revokers.values()) revoke();
        this.#worker = undefined;
        if (!this.#wanted) return;
        this.#restartTimer = setTimeout(() => void this.start().catch(() => undefined), RESTART_MS);
      });
    });
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    this.#wanted = false;
    clearTimeout(this.#restartTimer);
    if (!worker) return;
    const timer = setTimeout(() => void worker.terminate(), CLOSE_MS);
    worker.postMessage({ type: 'close' } satisfies ToThread);
    await new Promise((resolve) => worker.once('exit', resolve));
    clearTimeout(timer);
  }

  #listening({ port, fingerprint }: { port: number; fingerprint: string }): void {
    this.#settings = { ...this.#settings, port };
    this.#wanted = true;
    const message = `SSH is on ${this.#settings.host} port ${port}; its host key is ${fingerprint}`;
    this.#owner.log('info', message, { ssh_port: port });
  }

  #receive(worker: Worker, message: FromThread, revokers: Map<number, () => void>): void {
    if (message.type === 'log') this.#owner.log(message.level, message.message);
    if (message.type === 'sign-in') {
      const { token, revoke } = this.#owner.grant(message.holder);
      revokers.set(message.id, revoke);
      worker.postMessage({ type: 'token', id: message.id, token } satisfies ToThread);
    }
    if (message.type === 'sign-out') {
      revokers.get(message.id)?.();
      revokers.delete(message.id);
    }
  }
}
