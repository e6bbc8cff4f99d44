import { DatabaseUnavailableError } from '../../storage/database.js';
import { TaskRunner, type ActiveTasks, type Drained, type RunnerOptions } from './task-runner.js';
import type { TaskGroup, TaskOwner, TaskStore } from './task-store.js';

/** Finds the tasks that nobody told this node of: those of another node, or of a lane that died. */
const POLL_MS = 10_000;
const RETRY_MS = 2000;
const NONE_MS = 60_000;
/** For a task that is due and cannot be taken yet, as when another of its key is running. */
const BLOCKED_MS = 250;

export interface WorkerOptions extends RunnerOptions {
  readonly store: TaskStore;
}

/** Decides when one plugin's tasks are looked for. Until one is due, the plugin's lanes may sleep. */
export class TaskWorker {
  readonly #plugin: string;
  readonly #options: WorkerOptions;
  readonly #runner: TaskRunner;
  #work: Promise<unknown> = Promise.resolve();
  #queued = false;
  /** Whether a task is known to have been added, which saves a look at the store. */
  #told = false;
  #timer: NodeJS.Timeout | undefined;
  /** Spares health a look at the data of every plugin that has nothing to do with tasks. */
  #noneUntil = 0;
  /** Anyone may ask for health, and a look can take a connection of its own. */
  #looking: Promise<TaskGroup[]> | undefined;

  constructor(plugin: string, options: WorkerOptions) {
    this.#plugin = plugin;
    this.#options = options;
    this.#runner = new TaskRunner(plugin, options);
  }

  get owner(): TaskOwner {
    return {
      plugin: this.#plugin,
      names: this.#runner.active?.specs.map(({ name }) => name) ?? [],
    };
  }

  retarget(active: ActiveTasks | undefined): void {
    this.#noneUntil = 0;
    this.#runner.retarget(active);
    this.#attendSoon();
  }

  wake(): void {
    this.#told = true;
    this.#noneUntil = 0;
    this.#attendSoon();
  }

  /** `defines` is whether the running version has any task, approved or not. */
  async groups(defines: boolean): Promise<TaskGroup[]> {
    if (performance.now() < this.#noneUntil) return [];
    const groups = await (this.#looking ??= this.#options.store
      .groups(this.owner)
      .finally(() => (this.#looking = undefined)));
    if (groups.length === 0 && !defines) this.#noneUntil = performance.now() + NONE_MS;
    return groups;
  }

  /** Runs what is due, after any work that is under way. Undefined if the plugin is not running. */
  runNow(): Promise<Drained | undefined> {
    const { active } = this.#runner;
    const drained = this.#work.then(() => active && this.#runner.drain(active));
    this.#work = drained;
    return drained;
  }

  /** Resolves when the task that has begun is over and settled. */
  async close(): Promise<void> {
    this.retarget(undefined);
    await this.#work;
  }

  #attendSoon(): void {
    clearTimeout(this.#timer);
    if (this.#queued || this.#options.manual) return;
    this.#queued = true;
    this.#work = this.#work.then(async () => {
      this.#queued = false;
      const pause = await this.#attend().catch((error: unknown) => this.#failed(error));
      if (this.#queued || !this.#runner.active?.specs.length) return;
      this.#timer = setTimeout(() => this.#attendSoon(), Math.min(pause, POLL_MS));
    });
  }

  /** Resolves to how long the tasks can then be left alone. */
  async #attend(): Promise<number> {
    const told = this.#told || this.#runner.hasUnsettled;
    this.#told = false;
    if (!this.#runner.active?.specs.length) return POLL_MS;
    const wait = told ? 0 : await this.#dueInMs();
    const { active } = this.#runner;
    if (wait > 0 || !active) return wait;
    const { next } = await this.#runner.drain(active);
    if (next === null || typeof next === 'number')
      return next === null ? POLL_MS : next > 0 ? next : BLOCKED_MS;
    const message = `tasks cannot start, and are kept: ${next.message}`;
    this.#options.notices.tell(this.#plugin, 'stuck', { level: 'warn', message });
    return RETRY_MS;
  }

  async #dueInMs(): Promise<number> {
    const groups = await this.#options.store.groups(this.owner);
    return Math.min(
      ...groups.flatMap(({ state, due_in_ms: ms }) => (state === 'held' ? [] : (ms ?? []))),
    );
  }

  #failed(error: unknown): number {
    if (!(error instanceof DatabaseUnavailableError)) {
      const message = `tasks cannot be read, and are kept: ${(error as Error).message}`;
      this.#options.notices.tell(this.#plugin, 'stuck', { level: 'error', message });
    }
    return RETRY_MS;
  }
}
