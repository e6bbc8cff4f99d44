import { useState } from 'preact/hooks';
import type { PluginOverview } from '../../../../admin/wire.js';
import {
  ActionButton,
  actor,
  Badge,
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
import { NotAllowed, NotFound } from '../not-found.js';
import { StateBadges } from './state.js';
import { TABS, type Tab } from './tabs.js';

/** `#/plugins/<name>/<tab>` */
export function PluginPage({ path: [name, id, ...path], query }: Address): Content {
  const overview = useLoad(() => reader().overview(), [name]);
  const tab = id === undefined ? TABS[0] : TABS.find((each) => each.id === id);
  if (name === undefined || !tab) return <NotFound />;
  return (
    <Loaded from={overview} page>
      {({ plugins }) => {
        const plugin = plugins.find((each) => each.name === name);
        if (plugin)
          return <Plugin key={name} plugin={plugin} tab={tab} path={path} query={query} />;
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
  tab,
  ...address
}: Address & { plugin: PluginOverview; tab: Tab }): Content {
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
      <Trouble {...plugin} />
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
          {name} <StateBadges plugin={plugin} />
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
      <ActionButton label="Reload" run={act(name, 'reload', `${name} was reloaded.`)} />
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

/** What is wrong, on every tab. */
function Trouble(plugin: PluginOverview): Content {
  const { name, state, failed_reason: reason, tripped_hooks: hooks, absent_hooks: absent } = plugin;
  const { admin } = useMe();
  const routesPaused = plugin.circuit_breaker_state !== 'closed';
  const permissions = absent.map(({ hook }) => ({ kind: 'hook', item: hook }) as const);
  return (
    <>
      {reason && (
        <Notice
          tone="bad"
          title={
            state === 'running'
              ? 'The last reload failed, so the earlier code is still running'
              : 'This plugin failed to load'
          }
        >
          <pre>{reason}</pre>
        </Notice>
      )}
      {absent.length > 0 && (
        <Notice
          tone={absent.some(({ refuses }) => refuses) ? 'bad' : 'warn'}
          title="Approved hooks cannot run"
          action={
            admin && (
              <ActionButton
                label="Revoke these hooks"
                question={{
                  title: `Revoke these hooks of ${name}?`,
                  body: <p>Content will be saved and served without them.</p>,
                }}
                run={() =>
                  actor()
                    .decide(name, 'revoke', { permissions })
                    .then(() => 'The hooks are revoked.')
                }
              />
            )
          }
        >
          {absent.map(({ problem }) => (
            <p>The {problem}.</p>
          ))}
        </Notice>
      )}
      {state === 'running' && (routesPaused || hooks.length > 0) && (
        <Notice
          tone="bad"
          title="Paused after repeated failures"
          action={
            admin && (
              <ActionButton
                label="Reset breakers"
                run={act(name, 'enable', 'The breakers are closed.')}
              />
            )
          }
        >
          {routesPaused && <p>Its routes answer 503 until a trial request succeeds.</p>}
          {hooks.length > 0 && <p>These hooks do not run: {hooks.join(', ')}.</p>}
        </Notice>
      )}
    </>
  );
}
