import type { AnswerOf, Ask, CoreAsk } from '../protocol/asks.js';
import { CORE_ACCESS } from '../protocol/core.js';
import { Lane, type LaneHost, type LaneOptions } from './lane.js';
import type { Patience } from './patience.js';

const MIB = 1024 * 1024;

/** Runs the `core` calls of one plugin's confined lanes. It has none of the plugin's files or settings. */
export class CoreLane {
  readonly lane: Lane;
  /** The most that one call may take. */
  timeoutMs: number;
  readonly #host: LaneHost;

  constructor({ setup, host, ...options }: Omit<LaneOptions, 'role'>, timeoutMs: number) {
    const { plugin, storage, coreTables, limits, realBooleans } = setup;
    this.#host = host;
    this.timeoutMs = timeoutMs;
    this.lane = new Lane({
      ...options,
      role: 'core',
      setup: {
        plugin,
        storage,
        coreTables,
        realBooleans,
        files: { 'init.lua': '' },
        settings: {},
        // A result may be as large as the lane that asked has room for.
        limits: { ...limits, maxResponseBytes: limits.memoryMb * MIB },
      },
      // A call's own lines go back with its result, to be logged with its request.
      host: { ...host, log: (line) => line.level === 'error' && host.log(line) },
    });
  }

  /** Answers as the host does, and runs what a question about `core` carries. */
  answer(ask: Ask, patience?: Patience): Promise<AnswerOf<Ask>> {
    return ask.kind === 'core' && ask.request
      ? this.#run(ask, ask.request)
      : this.#host.answer(ask, patience);
  }

  async #run(
    { table }: CoreAsk,
    { fn, argument, timeoutMs }: NonNullable<CoreAsk['request']>,
  ): Promise<AnswerOf<CoreAsk>> {
    const verdict = await this.#host.answer({ kind: 'core', table, access: CORE_ACCESS[fn] });
    if (!('allowed' in verdict && verdict.allowed)) return { allowed: false };
    const { lane } = this;
    const until = performance.now() + Math.min(timeoutMs, this.timeoutMs);
    lane.take();
    try {
      const failure = await lane.start();
      if (failure) return { allowed: true, outcome: { ok: false, failure } };
      const options = { timeoutMs: Math.max(0, until - performance.now()), trace: true };
      return {
        allowed: true,
        outcome: await lane.call({ kind: 'core', fn, table, argument }, options),
      };
    } finally {
      lane.giveBack();
    }
  }
}
