import { isPluginFault, failed, type Outcome } from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import type { CallMessage } from '../protocol/messages.js';
import type { Bytes } from '../protocol/bytes.js';
import type { LaneSetup } from '../protocol/setup.js';
import type { UiCall } from '../protocol/ui.js';
import { setCurrentCall } from './binding/bind.js';
import { DataStore, type DataSession } from './data/session.js';
import { toFailure } from './boundary/failure.js';
import type { HostLink } from './host-link.js';
import { Abort, setJit } from './lua/index.js';
import { MemoryGauge } from './memory-gauge.js';
import { PluginVm } from './call/plugin-vm.js';
import { Run, type LaneContext } from './run.js';
import { Sources } from './call/sources.js';
import { keptVm } from './testing/run-test.js';

/** The longest that short calls go on without a look at the lane's memory. */
const LEAK_CHECK_MS = 2;
/** The longest that a series of calls keeps the thread. */
const SERIES_MS = 5;
/** A timer that is later than this was held up by a call that could not be interrupted. */
const BLOCKED_MS = 50;
/** The kinds of call that run on a new VM, not on one of the pool. */
const OWN_VM: ReadonlySet<string> = new Set([
  'manifest',
  'module',
  'migrate',
  'syntax',
  'test',
  'ui',
]);

/** Hands a lane's VMs to its calls, and its one thread to each of them in turn. */
export class Scheduler implements LaneContext {
  readonly store: DataStore;
  readonly #sources: Sources;
  readonly #memory: MemoryGauge;
  /** The most recently used is taken first, so that light traffic keeps one VM warm. */
  readonly #free: PluginVm[] = [];
  /** In a UI lane: the VM of each open session. */
  readonly #sessions = new Map<number, PluginVm>();
  readonly #runs = new Set<Run>();
  /** Calls that wait for a VM, and runs that wait for their next slice. */
  #queued: CallMessage[] = [];
  readonly #runnable: Run[] = [];
  #loading: DataSession | undefined;
  /** The VM whose module scope declared migrations that are pending. It serves no other call. */
  #migrating: PluginVm | undefined;
  #turnScheduled = false;
  #queueTimer: NodeJS.Timeout | undefined;
  #nextLeakCheck = 0;
  #lastSucceeded = 0;
  #seriesUntil = 0;
  /** The time spent on slices while another call waited for one. */
  #ranMs = 0;

  constructor(
    readonly setup: LaneSetup,
    readonly host: HostLink,
  ) {
    this.store = new DataStore(setup, host.connections);
    this.#sources = new Sources(setup.plugin, setup.files);
    const memoryBytes = setup.limits.memoryMb * 1024 * 1024;
    this.#memory = new MemoryGauge(memoryBytes);
    setJit(setup.limits.jit, memoryBytes);
  }

  submit(message: CallMessage, body: Bytes): void {
    const { call } = message;
    if (call.kind === 'manifest')
      return this.#start(message, new PluginVm(new Sources(call.folder, call.files)));
    if (call.kind === 'test')
      return this.#start(message, keptVm(call) ?? new PluginVm(this.#sources));
    if (call.kind === 'syntax') return this.#start(message, new PluginVm(this.#sources));
    if (call.kind === 'module') {
      if (call.loading) this.#loading ??= this.store.session({ loading: call.loading });
      return this.#start(message, new PluginVm(this.#sources));
    }
    if (call.kind === 'migrate')
      return this.#start(message, this.#migrating ?? new PluginVm(this.#sources));
    if (call.kind === 'ui') return this.#submitUi(message, call);
    if (call.kind === 'hook' && !this.#mayGoOn(message))
      return this.host.result(message.id, failed('busy', 'its series was cut short'));
    if (body !== '') Object.assign(call, { body });
    this.#queued.push(message);
    this.#startQueued();
  }

  /** The call that has gained the most memory is the one to end, whichever is running. */
  checkMemory(run: Run, wanted: number): void {
    run.grownBytes += this.#memory.read();
    while (!this.#memory.fits(wanted)) {
      const error = new Abort(
        'memory',
        `out of memory: the limit is ${this.setup.limits.memoryMb} MiB (plugin_max_memory_mb)`,
      );
      const [largest] = [...this.#runs].sort((a, b) => b.grownBytes - a.grownBytes);
      if (!largest || largest.grownBytes <= run.grownBytes + wanted) throw error;
      this.#abort(largest, error);
    }
  }

  close(): void | Promise<void> {
    return this.store.close();
  }

  #mayGoOn({ id, follows }: CallMessage): boolean {
    if (follows)
      return (
        this.#lastSucceeded === id - 1 && this.#queued.length === 0 && now() < this.#seriesUntil
      );
    this.#seriesUntil = now() + SERIES_MS;
    return true;
  }

  #submitUi(message: CallMessage, { session, step }: UiCall): void {
    const vm = this.#sessions.get(session) ?? new PluginVm(this.#sources);
    this.#sessions.set(session, vm);
    if (step.do !== 'close') return this.#start(message, vm);
    this.#sessions.delete(session);
    for (const run of this.#runs)
      if (run.vm === vm) this.#abort(run, new Abort('timeout', 'the session has ended'));
    this.host.result(message.id, { ok: true, value: { type: 'quit' } });
  }

  #startQueued(): void {
    for (let vm; this.#queued.length > 0 && (vm = this.#free.pop());) {
      this.#start(this.#queued.shift() as CallMessage, vm);
    }
    const [first] = this.#queued;
    if (!first || this.#queueTimer) return;
    this.#queueTimer = setTimeout(
      () => this.#refuseLate(),
      (first.startBy ?? first.deadline) - now(),
    );
  }

  #refuseLate(): void {
    this.#queueTimer = undefined;
    const at = now();
    const isLate = (message: CallMessage): boolean => (message.startBy ?? message.deadline) <= at;
    if (this.#free.length === 0) {
      for (const { id } of this.#queued.filter(isLate))
        this.host.result(id, failed('busy', 'no VM was free in time'));
      this.#queued = this.#queued.filter((message) => !isLate(message));
    }
    this.#startQueued();
  }

  #start(message: CallMessage, vm: PluginVm): void {
    const at = now();
    const run = new Run(this, message, vm, this.#loading);
    this.#runs.add(run);
    if (at < run.deadline) {
      run.credit(at - (message.deadline - message.timeoutMs));
      return this.#slice(run, at);
    }
    run.task.abort(run.timeout());
    this.#finish(run, failed('busy', 'the lane was held up until the call was due'));
  }

  #slice(run: Run, at: number): void {
    let state;
    this.#repay(run);
    run.othersRanMs = undefined;
    run.beginSlice(at);
    setCurrentCall(run);
    try {
      state = run.task.run();
    } catch (error) {
      return this.#finish(run, { ok: false, failure: toFailure(error) });
    } finally {
      setCurrentCall(undefined);
      if (this.#runnable.length > 0) this.#ranMs += now() - at;
    }
    if (state.state === 'done') return this.#finish(run, { ok: true, value: state.value });
    if (state.state === 'preempted') return this.#makeRunnable(run);
    if (!run.timer) this.#watch(run);
    void state.until.then(() => this.#makeRunnable(run));
  }

  /** Ends a call that waits at its deadline, wherever that has moved to by then. */
  #watch(run: Run): void {
    const due = run.deadline;
    run.timer = setTimeout(() => {
      // It is watched again when it next waits.
      if (run.clockStopped) return void (run.timer = undefined);
      // A late timer means that another call blocked the thread, and what this one awaits may be there.
      const lateMs = now() - due;
      if (run.othersRanMs === undefined && lateMs > BLOCKED_MS) run.credit(2 * lateMs);
      this.#repay(run);
      if (run.deadline > due && now() < run.deadline) this.#watch(run);
      else this.#abort(run, run.timeout());
    }, due - now());
  }

  #repay(run: Run): void {
    if (run.othersRanMs === undefined) return;
    run.credit(this.#ranMs - run.othersRanMs);
    run.othersRanMs = this.#ranMs;
  }

  #makeRunnable(run: Run): void {
    run.othersRanMs = this.#ranMs;
    this.#runnable.push(run);
    this.#scheduleTurn();
  }

  #scheduleTurn(): void {
    if (this.#turnScheduled) return;
    this.#turnScheduled = true;
    setImmediate(this.#turn);
  }

  /** At most one full slice, so that the socket is read between any two. */
  readonly #turn = (): void => {
    this.#turnScheduled = false;
    this.#startQueued();
    const end = now() + 1;
    for (let left = this.#runnable.length, at; left > 0 && (at = now()) < end; left--) {
      const run = this.#runnable.shift();
      if (run && this.#runs.has(run)) this.#slice(run, at);
    }
    if (this.#runnable.length > 0) this.#scheduleTurn();
  };

  #abort(run: Run, error: Abort): void {
    run.task.abort(error);
    this.#finish(run, { ok: false, failure: toFailure(error) });
  }

  #finish(run: Run, result: Outcome<unknown>): void {
    const { kind } = run.message.call;
    this.#runs.delete(run);
    run.release();
    if (result.ok && !run.storageFault) this.#lastSucceeded = run.id;
    if (kind === 'init' || ((kind === 'module' || kind === 'migrate') && !result.ok))
      this.#endLoad();
    if (kind === 'migrate') this.#migrating = undefined;
    else if (kind === 'module' && result.ok && result.value === 'migrate') this.#migrating = run.vm;
    else if (kind === 'module' && result.ok) {
      this.#free.push(run.vm);
      // A VM may also be added later, while other calls hold memory.
      if (this.#runs.size === 0) this.#memory.markBooted();
    } else if (!OWN_VM.has(kind)) {
      run.vm.lua.resetGlobals();
      this.#free.push(run.vm);
      // What an aborted call held is still on the stack here, and would pass for a leak.
      if (!result.ok) setImmediate(this.#checkForLeak);
      else if (run.allocated || now() >= this.#nextLeakCheck) this.#checkForLeak();
    }
    const mayRepeat = run.phase === 'route' || run.patient;
    if (!result.ok && run.storageFault && mayRepeat && isPluginFault(result.failure))
      result = { ok: false, failure: { ...result.failure, kind: 'database' } };
    // An after-hook or task that ignores a failed write has not done its work.
    if (result.ok && run.storageFault && run.patient)
      result = failed(
        run.storageFault === 'read-only' ? 'database' : 'fault',
        'it could not reach its data, since the storage is at fault',
      );
    const outcome: Outcome<unknown> =
      !result.ok && run.hindered
        ? { ok: false, failure: { ...result.failure, blame: 'others' } }
        : result;
    this.#report(run, run.trace ? { ...outcome, trace: run.trace } : outcome);
    if (this.#queued.length > 0) this.#scheduleTurn();
  }

  #endLoad(): void {
    void this.#loading?.release();
    this.#loading = undefined;
  }

  readonly #checkForLeak = (): void => {
    this.#nextLeakCheck = now() + LEAK_CHECK_MS;
    this.#memory.read();
    if (this.#memory.isLeaking()) this.host.recycle();
  };

  #report(run: Run, outcome: Outcome<unknown>): void {
    const { kind } = run.message.call;
    if (!outcome.ok || (kind !== 'route' && kind !== 'core'))
      return this.host.result(run.id, outcome);
    const response = outcome.value as { body: Bytes };
    const { body } = response;
    Object.assign(response, { body: '' });
    this.host.responder.send(run.id, outcome, body, this.#queued.length);
  }
}
