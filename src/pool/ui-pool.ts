import { failed, type Failure, type Outcome } from '../protocol/calls.js';
import type { UiStep, UiYield } from '../protocol/ui.js';
import { Lane, type LaneOptions } from './lane.js';
import { UiSession } from './ui-session.js';

/**
 * A plugin's VMs for screens and interfaces, on a lane of their own. Each session gets a new VM,
 * so nothing that one operator did is there for the next.
 */
export class UiPool {
  readonly lane: Lane;
  readonly #timeoutMs: number;
  readonly #sessions = new Set<UiSession>();
  #lastId = 0;
  #lastClose: Promise<unknown> | undefined;

  constructor(options: Omit<LaneOptions, 'role'>) {
    const { host } = options;
    this.#timeoutMs = options.moduleTimeoutMs;
    this.lane = new Lane({
      ...options,
      role: 'ui',
      host: {
        ...host,
        restarted: (role, cause) => {
          host.restarted(role, cause);
          // A turn later, so that a session whose call was in flight first hears the real cause.
          const lost = [...this.#sessions];
          setImmediate(() => closeAll(lost, "the plugin's UI lane ended"));
        },
      },
    });
  }

  /** Undefined when every VM is held. `report` turns a failure into words for the operator. */
  take(report: (failure: Failure) => string): UiSession | undefined {
    const { lane } = this;
    if (lane.taken >= lane.vms) return undefined;
    const id = ++this.#lastId;
    const call = (step: UiStep): Promise<Outcome<UiYield>> =>
      lane.call({ kind: 'ui', session: id, step }, { timeoutMs: this.#timeoutMs });
    const session: UiSession = new UiSession({
      failed: report,
      run: async (step) => {
        const failure = step.do === 'boot' ? await lane.start() : undefined;
        if (failure) return { ok: false, failure };
        return this.#sessions.has(session) ? call(step) : failed('lost', 'the session has ended');
      },
      free: () => {
        this.#sessions.delete(session);
        lane.giveBack();
        this.#lastClose = call({ do: 'close' });
      },
    });
    lane.take();
    this.#sessions.add(session);
    return session;
  }

  /** Ends every session without waiting for its operator, and then the lane. */
  async stop(): Promise<void> {
    closeAll([...this.#sessions], 'the plugin was stopped or reloaded');
    await this.#lastClose;
    await this.lane.stop();
  }
}

function closeAll(sessions: readonly UiSession[], message: string): void {
  for (const session of sessions) session.close({ type: 'error', message });
}
