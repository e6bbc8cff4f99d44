import type { PluginInfo } from '../../../admin/wire.js';
import type { Span } from '../draw/text.js';

const STATES = {
  running: { text: 'running', fg: 'green' },
  loading: { text: 'loading', fg: 'yellow' },
  failed: { text: 'failed', fg: 'red' },
  stopped: { text: 'disabled', faint: true },
} as const;

export function stateOf({ state }: PluginInfo): Span {
  return STATES[state];
}

export function breakerOf({ circuit_breaker_state: text }: PluginInfo): Span {
  return text === 'closed' ? { text, faint: true } : { text, fg: 'red' };
}

/** `1/4`: how many of the UI lane's VMs are in use, or of the other lanes'. */
export function vmUse({ lanes }: PluginInfo, ui: boolean): Span {
  const counted = lanes.filter(({ role }) => (role === 'ui') === ui);
  const used = counted.reduce((sum, lane) => sum + lane.in_use, 0);
  const total = counted.reduce((sum, lane) => sum + lane.vms, 0);
  return { text: total === 0 ? '-' : `${used}/${total}`, faint: used === 0 };
}
