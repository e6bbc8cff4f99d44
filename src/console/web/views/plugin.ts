import type { PluginOverview } from '../../../admin/wire.js';
import { actionButton, type Action } from '../actions.js';
import { actor, reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { count } from '../format.js';
import { badge, heading, notice, stateBadges, tabs } from '../parts.js';
import { page, pluginLink, type View } from '../view.js';
import { activityTab } from './activity.js';
import { eventsTab } from './events.js';
import { jobsTab } from './jobs.js';
import { logsTab } from './logs.js';
import { notFound } from './not-found.js';
import { permissionsTab } from './permissions.js';
import type { Tab } from './plugin-tab.js';
import { sourceTab } from './source.js';

const TABS: readonly { id: string; label: string; open: Tab }[] = [
  { id: 'permissions', label: 'Permissions', open: permissionsTab },
  { id: 'source', label: 'Source', open: sourceTab },
  { id: 'activity', label: 'Activity', open: activityTab },
  { id: 'logs', label: 'Logs', open: logsTab },
  { id: 'events', label: 'Events', open: eventsTab },
  { id: 'jobs', label: 'Jobs', open: jobsTab },
];

/** It outlasts a change of tab: source read on one is approved on another. */
let reviewed = { name: '', checksum: '' };

export function pluginView(name: string, tabId: string, mayChange: boolean): View | undefined {
  const tab = TABS.find(({ id }) => id === tabId);
  if (!tab) return undefined;
  if (reviewed.name !== name) reviewed = { name, checksum: '' };
  const seen = reviewed;
  const loadTab = tab.open({ name, mayChange, reviewedChecksum: () => seen.checksum });
  return {
    title: `${name}: ${tab.label}`,
    async load() {
      const { plugins } = await reader().overview();
      const plugin = plugins.find((each) => each.name === name);
      if (!plugin)
        return () => notFound('No such plugin', `This server has no plugin named “${name}”.`);
      seen.checksum ||= plugin.checksum;
      const drawTab = await loadTab(plugin);
      const accept = (): void => {
        seen.checksum = plugin.checksum;
        page.redraw();
      };
      return () => [
        header(plugin, mayChange && controls(plugin)),
        plugin.checksum !== seen.checksum &&
          notice(
            'warn',
            'Other code has loaded since you opened this plugin',
            'Look over its permissions and source again before you approve anything.',
            h('button', { onclick: accept }, 'Review the new code'),
          ),
        trouble(plugin, mayChange),
        tabBar(plugin, tabId),
        h('div.stack', { key: tabId }, drawTab()),
      ];
    },
  };
}

function header(plugin: PluginOverview, buttons: Content): Content {
  const { name, version, description, author, license, dependencies } = plugin;
  const facts = [
    version && `Version ${version}`,
    author && `By ${author}`,
    license,
    dependencies.length > 0 && `Needs ${dependencies.join(', ')}`,
  ].filter(Boolean);
  const about = [
    description,
    h(
      'span.facts.small',
      {},
      facts.map((fact) => h('span', {}, fact)),
    ),
  ];
  return heading(h('span.line', {}, name, ' ', stateBadges(plugin)), about, buttons, 'h1');
}

function act(name: string, verb: 'reload' | 'enable' | 'disable', done: string): Action['run'] {
  return () =>
    actor()
      .act(name, verb)
      .then(() => done);
}

function controls({ name, state }: PluginOverview): Content {
  if (state === 'stopped')
    return actionButton({
      label: 'Enable',
      primary: true,
      run: act(name, 'enable', `${name} is enabled.`),
    });
  return [
    actionButton({ label: 'Reload', run: act(name, 'reload', `${name} was reloaded.`) }),
    actionButton({
      label: 'Disable',
      question: {
        title: `Disable ${name}?`,
        body: h('p', {}, 'Its routes, hooks and jobs stop. Its data and approvals are kept.'),
      },
      run: act(name, 'disable', `${name} is disabled.`),
    }),
  ];
}

/** What is wrong, on every tab. */
function trouble(plugin: PluginOverview, mayChange: boolean): Content {
  const { name, state, failed_reason: reason, tripped_hooks: hooks } = plugin;
  const routesPaused = plugin.circuit_breaker_state !== 'closed';
  return [
    reason &&
      notice(
        'bad',
        state === 'running'
          ? 'The last reload failed, so the earlier code is still running'
          : 'This plugin failed to load',
        h('pre', {}, reason),
      ),
    plugin.absent_hooks.length > 0 && absences(plugin, mayChange),
    state === 'running' &&
      (routesPaused || hooks.length > 0) &&
      notice(
        'bad',
        'Paused after repeated failures',
        [
          routesPaused && h('p', {}, 'Its routes answer 503 until a trial request succeeds.'),
          hooks.length > 0 &&
            h(
              'p',
              {},
              `These hooks do not run, and any that fails closed refuses content: ${hooks.join(', ')}.`,
            ),
        ],
        mayChange &&
          actionButton({
            label: 'Reset breakers',
            run: act(name, 'enable', 'The breakers are closed.'),
          }),
      ),
  ];
}

function absences(
  { name, state, absent_hooks: hooks }: PluginOverview,
  mayChange: boolean,
): Content {
  const permissions = hooks.map(({ hook }) => ({ kind: 'hook', item: hook }) as const);
  const cure = state === 'running' ? 'approve the new version' : 'get the plugin to load';
  return notice(
    hooks.some(({ refuses }) => refuses) ? 'bad' : 'warn',
    'Approved hooks cannot run',
    [
      hooks.map(({ problem }) => h('p', {}, `The ${problem}.`)),
      h('p', {}, `To end this, ${cure}, disable it, or revoke these hooks.`),
    ],
    mayChange &&
      actionButton({
        label: 'Revoke these hooks',
        question: {
          title: `Revoke these hooks of ${name}?`,
          body: h('p', {}, 'Content will be saved and served without them.'),
        },
        run: () =>
          actor()
            .decide(name, 'revoke', { permissions })
            .then(() => 'The hooks are revoked.'),
      }),
  );
}

function tabBar({ name, pending_approvals, events }: PluginOverview, current: string): Content {
  const marks: Record<string, Content> = {
    permissions: pending_approvals > 0 && badge('warn', count(pending_approvals)),
    events: events.failed > 0 && badge('bad', count(events.failed)),
  };
  return tabs(
    'Plugin',
    TABS.map(({ id, label }) => ({
      href: pluginLink(name, id),
      current: id === current,
      content: [label, marks[id]],
    })),
  );
}
