import { Notices } from '../../pool/background/notices.js';
import { Semaphore } from '../../pool/background/semaphore.js';
import type { LogLine } from '../../protocol/calls.js';
import type { ActiveTasks } from './task-runner.js';
import { TaskWorker, type WorkerOptions } from './task-worker.js';

/** Over all plugins, on one node. */
const MAX_AT_ONCE = 10;

export interface TasksOptions extends Omit<WorkerOptions, 'slots' | 'notices'> {
  log(plugin: string, line: LogLine): void;
}

/** The tasks of every plugin. Each has one worker across its versions, so that two runs never overlap. */
export class Tasks {
  readonly store: WorkerOptions['store'];
  readonly #options: WorkerOptions;
  readonly #workers = new Map<string, TaskWorker>();
  #closed = false;

  constructor(options: TasksOptions) {
    const slots = new Semaphore(MAX_AT_ONCE, () => 1);
    this.store = options.store;
    this.#options = { ...options, slots, notices: new Notices(options.log) };
  }

  of(plugin: string): TaskWorker {
    let worker = this.#workers.get(plugin);
    if (!worker) this.#workers.set(plugin, (worker = new TaskWorker(plugin, this.#options)));
    return worker;
  }

  /** Call it when a plugin's version or approvals have changed. Undefined: it is not running. */
  retarget(plugin: string, active: ActiveTasks | undefined): void {
    if (!this.#closed) this.of(plugin).retarget(active);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#workers.values()].map((worker) => worker.close()));
  }
}
