import { useState } from 'preact/hooks';
import type { AttentionItem, AttentionKind } from '../../../../admin/attention-wire.js';
import type { PluginOverview } from '../../../../admin/wire.js';
import {
  ActionButton,
  actor,
  Badge,
  Card,
  count,
  Heading,
  Loaded,
  Notice,
  pluginLink,
  reader,
  Tabs,
  useLoad,
  useMe,
  useTitle,
  type Address,
  type Content,
} from '../../kit/index.js';
import { AttentionList } from '../attention.js';
import { NotAllowed, NotFound } from '../not-found.js';
import { StateBadge } from './state.js';
import { TABS, type Tab } from './tabs.js';

/** These are told by their tabs. Above the tabs they would move the buttons as they were seen to. */
const ON_A_TAB: readonly AttentionKind[] = [
  'approval',
  'code_changed',
  'events_failed',
  'job_failed',
  'tasks_failed',
];

/** `#/plugins/<name>/<tab>` */
export function PluginPage({ path: [name, id, ...path], query }: Address): Content {
  const overview = useLoad(() => Promise.all([reader().overview(), reader().attention()]), [name]);
  const tab = id === undefined ? TABS[0] : TABS.find((each) => each.id === id);
  if (name === undefined || !tab) return <NotFound />;
  return (
    <Loaded from={overview} page>
      {([{ plugins }, { items }]) => {
        const plugin = plugins.find((each) => each.name === name);
        const troubles = items.filter(
          (item) => item.plugin === name && !ON_A_TAB.includes(item.kind),
        );
        if (plugin)
          return (
            <Plugin
              key={name}
              plugin={plugin}
              troubles={troubles}
              tab={tab}
              path={path}
              query={query}
            />
          );
        if (overview.pending) return undefined;
        return (
          <NotFound title="No such plugin" note={`This site has no plugin named “${name}”.`} />
        );
      }}
    </Loaded>
  );
}

function Plugin({
  plugin,
  troubles,
  tab,
  ...address
}: Address & { plugin: PluginOverview; troubles: readonly AttentionItem[]; tab: Tab }): Content {
  const { name, checksum } = plugin;
  const me = useMe();
  useTitle(`${name}: ${tab.label}`);
  // It outlasts a change of tab: source that is read on one is approved on another.
  const [seen, setSeen] = useState(checksum);
  if (!seen && checksum) setSeen(checksum);
  const links = TABS.filter(({ who }) => who(me)).map(({ id, label, waiting }) => {
    const marked = waiting?.(plugin) ?? 0;
    return {
      href: pluginLink(name, id),
      current: id === tab.id,
      content: [label, marked > 0 && <Badge tone="warn">{count(marked)}</Badge>],
    };
  });
  return (
    <>
      <Header plugin={plugin}>{me.admin && <Controls {...plugin} />}</Header>
      {seen && checksum !== seen && (
        <Notice
          tone="warn"
          title="Other code has loaded since you opened this plugin"
          action={<button onClick={() => setSeen(checksum)}>Review the new code</button>}
        >
          Look over its permissions and source again before you approve anything.
        </Notice>
      )}
      {troubles.length > 0 && (
        <Card>
          <AttentionList items={troubles} here={tab.id} />
        </Card>
      )}
      <Tabs label="Plugin" links={links} />
      <div class="stack" key={tab.id}>
        {tab.who(me) ? (
          <tab.view plugin={plugin} reviewedChecksum={seen} {...address} />
        ) : (
          <NotAllowed level="h2" />
        )}
      </div>
    </>
  );
}

function Header({ plugin, children }: { plugin: PluginOverview; children: Content }): Content {
  const { name, version, description, author, license, dependencies } = plugin;
  const facts = [
    version && `Version ${version}`,
    author && `By ${author}`,
    license,
    dependencies.length > 0 && `Needs ${dependencies.join(', ')}`,
  ];
  return (
    <Heading
      level="h1"
      title={
        <span class="line">
          {name} <StateBadge {...plugin} />
        </span>
      }
      note={
        <>
          {description}
          <span class="facts small">{facts.map((fact) => fact && <span>{fact}</span>)}</span>
        </>
      }
    >
      {children}
    </Heading>
  );
}

function act(name: string, verb: 'reload' | 'enable' | 'disable', done: string) {
  return (): Promise<string> =>
    actor()
      .act(name, verb)
      .then(() => done);
}

function Controls({ name, state }: PluginOverview): Content {
  if (state === 'stopped')
    return <ActionButton label="Enable" primary run={act(name, 'enable', `${name} is enabled.`)} />;
  return (
    <>
      <ActionButton label="Reload" run={act(name, 'reload', `${name} was started afresh.`)} />
      <ActionButton
        label="Disable"
        question={{
          title: `Disable ${name}?`,
          body: <p>It stops doing anything. Its data, settings and approvals are kept.</p>,
        }}
        run={act(name, 'disable', `${name} is disabled.`)}
      />
    </>
  );
}
