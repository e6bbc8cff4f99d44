import { missedInWords } from '../hooks/after/missed-events.js';
import type { Runtime } from './runtime.js';

const REFUSING = 'its outbox is full and an after-hook fails closed, so those writes are refused';

/** For health: the events that enabled plugins have missed or wait for, and the outboxes that refuse writes. */
export async function outboxProblems({
  outbox,
  plugins,
  relay,
  hooks,
}: Runtime): Promise<{ plugin: string; problem: string }[]> {
  const missed = await outbox.missed.all();
  const problems = [];
  for (const { name: plugin, state } of plugins.all()) {
    if (state === 'stopped') continue;
    if (await outbox.room.isRefusing(plugin)) problems.push({ plugin, problem: REFUSING });
    if (relay?.problem && hooks.outboxPlugins.has(plugin))
      problems.push({ plugin, problem: relay.problem });
    for (const one of missed)
      if (one.plugin === plugin) problems.push({ plugin, problem: missedInWords(one) });
  }
  return problems;
}
