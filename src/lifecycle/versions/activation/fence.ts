import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../../pool/plugin-log.js';
import type { DataHistory } from '../../../storage/data-history.js';
import { newUlid } from '../../../storage/ulid.js';
import type { Peers } from '../../cluster/peers.js';
import { LifecycleError } from '../../lifecycle-error.js';
import type { PluginList } from '../../plugin/plugin-list.js';
import type { Candidate } from '../../source/read-manifests.js';
import type { Arrivals } from '../arrivals.js';
import type { Retirement } from '../retirement.js';
import type { Intent, Intents } from './intents.js';

const POLL_MS = 25;
/** Once the old version has stopped there is only the end to wait for, and it may be minutes away. */
const SLOWEST_POLL_MS = 100;
/** For a node that is alive to answer. It may first have to finish a load, or drain its calls. */
const ANSWER_MS = 60_000;

export interface FenceOptions {
  readonly logger: Logger;
  readonly plugins: PluginList;
  readonly peers: Peers;
  readonly intents: Intents;
  readonly history: DataHistory;
  readonly arrivals: Arrivals;
  readonly retirement: Retirement;
}

/** One node's part in an Intent. Whoever holds it must `lift` it, however things end. */
export class Pause {
  /** What was stopped here, to be brought back if nothing takes its place. */
  stopped: Candidate | undefined;
  raised = false;
  lift: () => void = () => undefined;
}

/**
 * Keeps the old version away from data that is moving, on every node: its calls wait, and go to
 * whichever version is there afterwards. Call every method in the plugin's turn.
 */
export class Fence {
  readonly #options: FenceOptions;
  readonly #mine = new Set<string>();
  #closed = false;

  constructor(options: FenceOptions) {
    this.#options = options;
  }

  /** The plugins with an Intent that this process is not carrying out. */
  async foreign(): Promise<string[]> {
    const mine = new Set(this.#mine);
    const intents = await this.#options.intents.list();
    return intents
      .filter(({ id }) => !mine.has(id) && !this.#mine.has(id))
      .map(({ plugin }) => plugin);
  }

  /**
   * Records an Intent and runs `work`, which is to finish it. If that throws, the mark in the
   * plugin's data decides how it ends. False, with nothing done, when the plugin has an Intent already.
   */
  async carryOut(
    plugin: string,
    target: Intent['target'],
    work: (intent: Intent) => Promise<void>,
  ): Promise<boolean> {
    const { intents, peers } = this.#options;
    const intent: Intent = { id: newUlid(), plugin, node: peers.id, phase: 'open', target };
    this.#mine.add(intent.id);
    try {
      if (!(await intents.record(intent))) return false;
      await work(intent).catch(async (error: unknown) => {
        // Should this fail too, the next load on any node does it.
        await this.#resolve(intent).catch(() => undefined);
        throw error;
      });
      return true;
    } finally {
      this.#mine.delete(intent.id);
      await peers.announce();
    }
  }

  /** Resolves once no node runs the plugin. Nodes that have died are waited out before anything stops. */
  async raise(intent: Intent, pause: Pause): Promise<void> {
    await this.#ask(intent, 'asking');
    const stopping = this.#stop(intent.plugin, pause);
    await this.#ask(intent, 'fencing').finally(() => stopping);
  }

  /**
   * Does what another node's Intent asks until that has ended, and ends it if that node has died.
   * Says whether there was one.
   */
  async standBy(plugin: string, pause: Pause): Promise<boolean> {
    const { intents, peers } = this.#options;
    for (let looks = 0; ; looks++) {
      const [intent] = await intents.list(plugin);
      if (!intent) return looks > 0;
      if (this.#closed) throw new LifecycleError('CONFLICT', 'the server is shutting down');
      if (intent.phase === 'fencing') await this.#stop(plugin, pause);
      if ((await peers.awake()).some(({ id }) => id === intent.node)) {
        if (intent.phase !== 'open') await peers.answer(plugin, questionOf(intent, intent.phase));
        await sleep(Math.min(SLOWEST_POLL_MS, POLL_MS + looks));
      } else await this.#recover(intent);
    }
  }

  /** Ends the Intents that dead processes have left, without waiting for any other. */
  async recoverAll(): Promise<void> {
    const { intents, peers } = this.#options;
    for (const intent of await intents.list()) {
      const awake = await peers.awake();
      if (awake.some(({ id }) => id === intent.node)) continue;
      // A plugin whose data cannot be read fails alone, when its own load tries this again.
      await this.#recover(intent).catch(() => undefined);
    }
  }

  close(): void {
    this.#closed = true;
  }

  async #recover(intent: Intent): Promise<void> {
    const outcome = (await this.#resolve(intent)) ? 'finished' : 'undone';
    const { plugin } = intent;
    this.#options.logger.warn(
      { plugin },
      `a change of version was cut short, and has now been ${outcome}`,
    );
    await this.#options.peers.announce();
  }

  /** Finishes it if either database has had it, and else drops it. Says which. */
  async #resolve(intent: Intent): Promise<boolean> {
    const { intents, history } = this.#options;
    const committed =
      intent.target !== undefined &&
      ((await intents.hasMovedPointer(intent)) ||
        (await history.settledMark(intent.plugin)) === intent.id);
    await (committed ? intents.finish(intent) : intents.abandon(intent));
    return committed;
  }

  async #ask(intent: Intent, phase: Intent['phase']): Promise<void> {
    const { intents, peers } = this.#options;
    if (!(await intents.advance(intent, phase)))
      throw new LifecycleError(
        'CONFLICT',
        'another node took this one for dead; nothing was changed',
      );
    const question = questionOf(intent, phase);
    for (let looks = 0, since = performance.now(); ; looks++) {
      if (looks % 40 === 0) await peers.announce();
      const late = (await peers.awake()).find(
        ({ answers }) => answers?.[intent.plugin] !== question,
      );
      if (!late) return;
      if (this.#closed || performance.now() - since > ANSWER_MS)
        throw new LifecycleError(
          'CONFLICT',
          `the node ${late.node} did not make way in time; nothing was changed`,
        );
      await sleep(POLL_MS);
    }
  }

  async #stop(name: string, pause: Pause): Promise<void> {
    const { plugins, arrivals, retirement } = this.#options;
    const plugin = plugins.find(name);
    if (pause.raised || !plugin) return;
    pause.raised = true;
    if (plugin.state !== 'stopped') {
      pause.lift = arrivals.fence(name, plugin.decisions);
      await arrivals.admitted();
      pause.stopped = plugin.running;
      retirement.retire(plugin, plugin.halt('loading'));
    }
    await retirement.drained(plugin);
  }
}

function questionOf({ id }: Intent, phase: Intent['phase']): string {
  return `${id} ${phase}`;
}
