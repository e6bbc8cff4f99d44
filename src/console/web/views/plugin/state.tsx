import type { PluginInfo } from '../../../../admin/wire.js';
import { Badge, type Content } from '../../kit/index.js';

const STATES = {
  running: ['good', 'Running'],
  loading: ['plain', 'Starting'],
  stopped: ['plain', 'Disabled'],
  failed: ['bad', 'Not running'],
} as const;

export function StateBadge({ state }: PluginInfo): Content {
  const [tone, text] = STATES[state];
  return <Badge tone={tone}>{text}</Badge>;
}
