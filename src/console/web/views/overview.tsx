import type { AttentionItem } from '../../../admin/attention-wire.js';
import type { Overview, PluginOverview } from '../../../admin/wire.js';
import {
  Badge,
  Card,
  count,
  Empty,
  Heading,
  Loaded,
  pluginLink,
  reader,
  span,
  Table,
  useLoad,
  useMe,
  useTitle,
  type Content,
} from '../kit/index.js';
import { AttentionList } from './attention.js';
import { INSTALL_LINK } from './life/links.js';
import { StateBadge } from './plugin/state.js';
import { YourScreens } from './your-screens.js';

export function OverviewPage(): Content {
  useTitle('Plugins');
  const { admin } = useMe();
  const load = useLoad(() => Promise.all([reader().overview(), reader().attention()]), []);
  return (
    <Loaded from={load} page>
      {([overview, { items }]) => (
        <>
          <Heading
            level="h1"
            title="Plugins"
            note={overview.plugins.length > 0 && items.length === 0 && 'Nothing needs attention.'}
          >
            {admin && overview.enabled && (
              <a class="button primary" href={INSTALL_LINK}>
                Add a plugin
              </a>
            )}
          </Heading>
          {!admin && <YourScreens />}
          {items.length > 0 && (
            <Card>
              <Heading
                title="Needs attention"
                note={!admin && 'An administrator can see to these.'}
              />
              <AttentionList items={items} />
            </Card>
          )}
          <Card>
            {overview.plugins.length > 0 ? (
              <List {...overview} items={items} />
            ) : (
              <Nothing {...overview} />
            )}
          </Card>
        </>
      )}
    </Loaded>
  );
}

function Nothing({ enabled }: Overview): Content {
  const { admin } = useMe();
  return enabled ? (
    <Empty title="No plugins yet">
      {admin
        ? 'If you were sent one as a .zip file, choose “Add a plugin”.'
        : 'An administrator can add them.'}
    </Empty>
  ) : (
    <Empty title="Plugins are switched off">
      Ask whoever runs the server to set <code>plugin_enabled</code> to true, and to restart it.
    </Empty>
  );
}

function List({
  plugins,
  window_seconds: seconds,
  items,
}: Overview & { items: readonly AttentionItem[] }): Content {
  const status = (plugin: PluginOverview): Content => (
    <div class="line">
      <StateBadge {...plugin} />
      {items
        .filter((item) => item.plugin === plugin.name && item.kind !== 'load_failed')
        .map(({ kind, severity, brief }) => (
          <Badge key={kind} tone={severity === 'problem' ? 'bad' : 'warn'}>
            {brief}
          </Badge>
        ))}
    </div>
  );
  return (
    <>
      <Heading
        title="Installed"
        note={`Requests and errors are those of the last ${span(seconds)}, on this server.`}
      />
      <Table
        label="Plugins"
        rows={plugins}
        rowKey={({ name }) => name}
        columns={[
          { label: 'Plugin', cell: identity },
          { label: 'State', cell: status },
          { label: 'Requests', kind: 'number', cell: ({ traffic }) => count(traffic.requests) },
          {
            label: 'Errors',
            kind: 'number',
            cell: ({ traffic: { errors } }) =>
              errors > 0 ? <strong class="bad">{count(errors)}</strong> : '0',
          },
        ]}
      />
    </>
  );
}

function identity({ name, version, description }: PluginOverview): Content {
  return (
    <>
      <a href={pluginLink(name)}>{name}</a> <span class="small quiet">{version}</span>
      <p class="small quiet brief">{description}</p>
    </>
  );
}
