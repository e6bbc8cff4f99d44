import type { Overview, PluginOverview } from '../../../admin/wire.js';
import {
  Badge,
  Card,
  count,
  duration,
  Empty,
  Figures,
  Heading,
  Loaded,
  pluginLink,
  plural,
  reader,
  size,
  span,
  Table,
  useLoad,
  useTitle,
  type Content,
} from '../kit/index.js';
import { StateBadges } from './plugin/state.js';

export function OverviewPage(): Content {
  useTitle('Plugins');
  return (
    <Loaded from={useLoad(() => reader().overview(), [])} page>
      {(overview) => (
        <>
          <Heading
            level="h1"
            title="Plugins"
            note={
              overview.plugins.length > 0 &&
              `Traffic is for the last ${span(overview.window_seconds)}, on this server.`
            }
          />
          {overview.plugins.length > 0 ? <List {...overview} /> : <Nothing {...overview} />}
        </>
      )}
    </Loaded>
  );
}

function Nothing({ enabled }: Overview): Content {
  return (
    <Card>
      {enabled ? (
        <Empty title="No plugins yet">Copy one into the plugin directory.</Empty>
      ) : (
        <Empty title="Plugins are switched off">
          Ask whoever runs the server to set <code>plugin_enabled</code> to true, and to restart it.
        </Empty>
      )}
    </Card>
  );
}

function List({ plugins }: Overview): Content {
  const sum = (part: (plugin: PluginOverview) => number): number =>
    plugins.reduce((total, plugin) => total + part(plugin), 0);
  return (
    <>
      <Figures
        values={{
          Running: `${sum((plugin) => Number(plugin.state === 'running'))} of ${plugins.length}`,
          'Pending approvals': count(sum((plugin) => plugin.pending_approvals)),
          Requests: count(sum((plugin) => plugin.traffic.requests)),
          Errors: count(sum((plugin) => plugin.traffic.errors)),
        }}
      />
      <Card>
        <Table
          label="Plugins"
          rows={plugins}
          rowKey={({ name }) => name}
          columns={[
            { label: 'Plugin', cell: identity },
            { label: 'State', cell: status },
            { label: 'Requests', kind: 'number', cell: ({ traffic }) => count(traffic.requests) },
            { label: 'Errors', kind: 'number', cell: ({ traffic }) => count(traffic.errors) },
            { label: 'p95', kind: 'number', cell: ({ traffic }) => duration(traffic.p95_ms) },
            { label: 'Memory', kind: 'number', cell: (plugin) => size(plugin.memory_bytes) },
          ]}
        />
      </Card>
    </>
  );
}

function identity({ name, version, description, state, failed_reason }: PluginOverview): Content {
  return (
    <>
      <a href={pluginLink(name)}>{name}</a> <span class="small quiet">{version}</span>
      {state === 'failed' ? (
        <p class="small bad brief">{failed_reason}</p>
      ) : (
        <p class="small quiet brief">{description}</p>
      )}
    </>
  );
}

function status(plugin: PluginOverview): Content {
  const { pending_approvals: pending, events } = plugin;
  return (
    <div class="line">
      <StateBadges plugin={plugin} />
      {pending > 0 && <Badge tone="warn">{count(pending)} to approve</Badge>}
      {plugin.manifest_drift && <Badge tone="warn">Changed</Badge>}
      {events.failed > 0 && <Badge tone="bad">{plural(events.failed, 'failed event')}</Badge>}
    </div>
  );
}
