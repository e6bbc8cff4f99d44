import type { AttentionItem } from '../../../admin/attention-wire.js';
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

export function colourOf({ severity }: AttentionItem): 'red' | 'yellow' {
  return severity === 'problem' ? 'red' : 'yellow';
}

/** `1/4`: the VMs for routes and hooks that are in use, counted as `modula plugin info` does. */
export function vmUse({ vms_total: total, vms_available: available }: PluginInfo): Span {
  return fraction(total - available, total);
}

export function uiVmUse({ lanes }: PluginInfo): Span {
  const lane = lanes.find(({ role }) => role === 'ui');
  return fraction(lane?.in_use ?? 0, lane?.vms ?? 0);
}

function fraction(used: number, total: number): Span {
  return { text: total === 0 ? '-' : `${used}/${total}`, faint: used === 0 };
}
