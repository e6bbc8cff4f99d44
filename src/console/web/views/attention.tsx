// What needs attention, each with the link or button that sees to it.
import type { AttentionItem, AttentionKind } from '../../../admin/attention-wire.js';
import {
  ActionButton,
  actor,
  Disclosure,
  pluginLink,
  reader,
  Row,
  Rows,
  useMe,
  type Content,
} from '../kit/index.js';
import { ReviewFolder } from './life/install.js';
import { reviewLink } from './life/links.js';

/** The tab of the plugin's page where each is seen to, and the words of the link to it. */
const TABS: Partial<Record<AttentionKind, readonly [tab: string, label: string]>> = {
  approval: ['permissions', 'Review permissions'],
  code_changed: ['permissions', 'See what changed'],
  settings_missing: ['settings', 'Open settings'],
  load_failed: ['versions', 'See versions'],
  paused: ['logs', 'See logs'],
  switch_slow: ['logs', 'See logs'],
  outbox_full: ['events', 'See events'],
  events_failed: ['events', 'See events'],
  events_missed: ['events', 'See events'],
  job_failed: ['jobs', 'See jobs'],
  tasks_failed: ['tasks', 'See tasks'],
  tasks_stuck: ['tasks', 'See tasks'],
  schema_drift: ['activity', 'See the differences'],
  nodes_differ: ['versions', 'See versions'],
};

/** `here` is the tab that is open, to which no link need lead. */
export function AttentionList({
  items,
  here,
}: {
  items: readonly AttentionItem[];
  here?: string;
}): Content {
  const { admin } = useMe();
  return (
    <Rows>
      {items.map((item) => (
        <Row
          key={`${item.kind} ${item.plugin ?? item.folder}`}
          aside={admin && <Remedies item={item} here={here} />}
        >
          <div class={`attention ${item.severity}`}>
            <strong>
              {item.severity === 'problem' && <span class="unseen">Problem: </span>}
              {item.title}
            </strong>
            {admin && <p class="quiet">{item.advice}</p>}
            {item.detail && (
              <Disclosure>
                <pre>{item.detail}</pre>
              </Disclosure>
            )}
          </div>
        </Row>
      ))}
    </Rows>
  );
}

function Remedies({
  item: { kind, plugin, folder },
  here,
}: {
  item: AttentionItem;
  here?: string;
}): Content {
  if (folder !== undefined) return <ReviewFolder folder={folder} />;
  if (plugin === null) return undefined;
  const [tab, label] = TABS[kind] ?? [];
  const link = (href: string, text: string): Content => (
    <a class="button" href={href} aria-label={`${text}: ${plugin}`}>
      {text}
    </a>
  );
  const act = (verb: 'reload' | 'enable', done: string) => (): Promise<string> =>
    actor()
      .act(plugin, verb)
      .then(() => `${plugin} ${done}.`);
  return (
    <>
      {kind === 'staged' && link(reviewLink(plugin), 'Review')}
      {tab && label && tab !== here && link(pluginLink(plugin, tab), label)}
      {(kind === 'load_failed' || kind === 'reload_failed') && (
        <ActionButton
          label="Try again"
          subject={`with ${plugin}`}
          run={act('reload', 'has started')}
        />
      )}
      {kind === 'paused' && (
        <ActionButton label="Resume" subject={plugin} run={act('enable', 'is resumed')} />
      )}
      {kind === 'hooks_absent' && <GoOnWithout plugin={plugin} />}
    </>
  );
}

function GoOnWithout({ plugin }: { plugin: string }): Content {
  const revoke = async (): Promise<string> => {
    const { absent_hooks: hooks } = await reader().info(plugin);
    const permissions = hooks.map(({ hook }) => ({ kind: 'hook', item: hook }) as const);
    if (permissions.length > 0) await actor().decide(plugin, 'revoke', { permissions });
    return `The site goes on without that part of ${plugin}.`;
  };
  const body = (
    <p>
      Content will be saved and shown without it being asked. This revokes those permissions, which
      you can approve again later.
    </p>
  );
  return (
    <ActionButton
      label="Go on without it"
      subject={`(${plugin})`}
      question={{ title: `Go on without this part of ${plugin}?`, body }}
      run={revoke}
    />
  );
}
