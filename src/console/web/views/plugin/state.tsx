import type { PluginInfo } from '../../../../admin/wire.js';
import { Badge, plural, type Content } from '../../kit/index.js';

const STATES = {
  running: ['good', 'Running'],
  loading: ['plain', 'Loading'],
  stopped: ['plain', 'Disabled'],
  failed: ['bad', 'Failed'],
} as const;

export function StateBadges({ plugin }: { plugin: PluginInfo }): Content {
  const [tone, text] = STATES[plugin.state];
  const tripped = plugin.tripped_hooks.length;
  const running = plugin.state === 'running';
  const faults = [
    plugin.absent_hooks.some(({ refuses }) => refuses) && 'Refuses content',
    running && plugin.failed_reason && 'Reload failed',
    running &&
      plugin.circuit_breaker_state !== 'closed' &&
      `Breaker ${plugin.circuit_breaker_state}`,
    running && tripped > 0 && `${plural(tripped, 'hook')} tripped`,
  ];
  return (
    <>
      <Badge tone={tone}>{text}</Badge>
      {faults.map((fault) => fault && <Badge tone="bad">{fault}</Badge>)}
    </>
  );
}
