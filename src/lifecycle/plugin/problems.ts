import type { BreakerState } from '../../breaker/circuit-breaker.js';
import { hookName } from '../../hooks/hook-breakers.js';
import type { AbsentHook } from '../../hooks/hook-index.js';
import { isDeferred, isRead } from '../../protocol/registrations.js';

interface Troubled {
  readonly state: string;
  readonly breaker: { readonly state: BreakerState };
  readonly hookBreakers: { readonly tripped: readonly string[] };
  readonly absentHooks: readonly AbsentHook[];
}

/** What is wrong with a plugin, in words that give nothing away. Nothing is, while it is disabled or loading. */
export function problemsOf(plugin: Troubled): string[] {
  const { state, breaker, hookBreakers } = plugin;
  const absences = absencesOf(plugin).map(({ problem }) => problem);
  if (state === 'failed') return ['failed to load', ...absences];
  if (state !== 'running') return [];
  return [
    ...(breaker.state === 'closed' ? [] : [`breaker is ${breaker.state}`]),
    ...hookBreakers.tripped.map((hook) => `hook ${hook} has tripped`),
    ...absences,
  ];
}

/** Each approved hook that cannot run, with a sentence on why and on what follows from that. */
export function absencesOf({
  absentHooks,
}: Troubled): { hook: string; refuses: boolean; problem: string }[] {
  // Of several handlers with one name, a closed one decides.
  const byName = new Map(
    absentHooks
      .toSorted((a, b) => Number(a.spec.failClosed) - Number(b.spec.failClosed))
      .map((hook) => [hookName(hook.spec), hook]),
  );
  return [...byName].map(([name, hook]) => ({
    hook: name,
    refuses: hook.spec.failClosed && !isDeferred(hook.spec.event),
    problem: `hook ${name} ${hook.why}, so ${effectOf(hook)}`,
  }));
}

function effectOf({ spec }: AbsentHook): string {
  if (isDeferred(spec.event)) return 'its events are held';
  if (!spec.failClosed) return 'it is skipped';
  return `those ${isRead(spec.event) ? 'reads' : 'writes'} are refused`;
}
