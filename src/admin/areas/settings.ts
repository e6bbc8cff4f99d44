import { z } from 'zod';
import { LifecycleError } from '../../lifecycle/lifecycle-error.js';
import { reportsOn } from '../../lifecycle/cluster/peers.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import { checkChange, type ChangeContext } from '../../lifecycle/settings/check-change.js';
import { declaredBy } from '../../lifecycle/settings/declared.js';
import { requireReadable } from '../../lifecycle/settings/plugin-settings.js';
import type { Written } from '../../lifecycle/settings/setting-store.js';
import { isPluginName } from '../../lifecycle/source/manifest.js';
import { Turns } from '../../lifecycle/versions/turns.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest, Area } from '../endpoint.js';
import { reviewedPermissions } from '../views/review.js';
import { listSettings } from '../views/settings-list.js';
import type { Settings, SettingsResult } from '../settings-wire.js';

const MAX_CHANGES = 200;
const MAX_NAME_CHARS = 64;

type Values = readonly (readonly [name: string, value: unknown])[];
type Outcome = Pick<SettingsResult, 'restarted' | 'failed_reason'>;

/** Not a record, whose parser would drop the name `__proto__` in silence. */
const Change = z.object({
  values: z
    .custom<object>(
      (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
      {
        error: 'must be an object of values by name',
      },
    )
    .transform((values): Values => Object.entries(values))
    .refine(({ length }) => length >= 1 && length <= MAX_CHANGES, {
      error: `must name 1 to ${MAX_CHANGES} settings`,
    })
    .refine((values) => values.every(([name]) => name.length <= MAX_NAME_CHARS), {
      error: `no setting has a name of more than ${MAX_NAME_CHARS} characters`,
    }),
});

export const settingsArea: Area = ({ runtime }) => {
  // Not the plugin's own turns, one of which its restart takes.
  const turns = new Turns();
  return [
    {
      method: 'GET',
      path: '/plugins/{name}/settings',
      permission: 'admin',
      handle: ({ params: { name = '' } }) => list(runtime, name),
    },
    {
      method: 'POST',
      path: '/plugins/{name}/settings',
      permission: 'admin',
      action: 'plugin.settings',
      async handle(request) {
        const { name = '' } = request.params;
        const { values } = await request.body(Change);
        return turns.plugin(name, () => change(runtime, name, values, request));
      },
    },
  ];
};

async function list(runtime: Runtime, name: string): Promise<Settings> {
  const { declared, held } = await contextOf(runtime, name);
  return { plugin: name, settings: listSettings(declared, held) };
}

/** A plugin that is gone still has its stored values, so that they can be unset. */
async function contextOf(runtime: Runtime, name: string): Promise<ChangeContext> {
  const { config, plugins, settings, versions } = runtime;
  if (!config.plugin_enabled)
    throw new AdminError(409, 'plugins are off; set plugin_enabled to true and restart');
  if (!isPluginName(name)) plugins.get(name);
  const plugin = plugins.find(name);
  const staged = await versions.stagedManifest(name);
  const held = await settings.held(name);
  if (!staged && ![...held.values()].some(({ stored }) => stored)) plugins.get(name);
  const lastRead = plugin?.manifest;
  const current =
    plugin?.version?.description.manifest ?? lastRead ?? plugin?.description?.manifest;
  const coming = [lastRead, staged].flatMap((manifest) => manifest?.settings ?? []);
  const declared = declaredBy(current?.settings ?? [], coming);
  return { plugin: name, declared, held, isRunning: plugin?.version !== undefined };
}

async function change(
  runtime: Runtime,
  name: string,
  values: Values,
  { user, audit }: AdminRequest,
): Promise<SettingsResult> {
  const context = await contextOf(runtime, name);
  const { declared, held } = context;
  // Any other name may be a value, typed in the wrong place.
  const known = values.filter(([key]) => declared.has(key) || held.has(key));
  audit(known.map(([key, value]) => `${value === null ? 'unset' : 'set'} ${key}`).join(', '));
  const { writes, problems } = checkChange(context, values);
  if (problems.size > 0) throw refusal(problems);
  const changed = values.map(([key]) => key);
  const inUse = [...declared].flatMap(([key, { current }]) => (current ? [key] : []));
  // This node could not try the values. Unsetting stays open, as the way out when a key is lost.
  if (values.some(([, value]) => value !== null))
    requireReadable(
      held,
      inUse.filter((key) => !changed.includes(key)),
    );

  const written = await runtime.settings.write(name, writes, user.name);
  const outcome = changed.some((key) => inUse.includes(key))
    ? await restart(runtime, context, written)
    : { restarted: false };
  const plugin = runtime.plugins.find(name);
  const permissions = plugin?.version ? reviewedPermissions(plugin) : [];
  return {
    ok: true,
    plugin: name,
    settings: listSettings(declared, await runtime.settings.held(name)),
    state: plugin?.state ?? null,
    ...outcome,
    awaiting_approval: permissions.filter(({ state }) => state === 'pending'),
    notes: await notesOn(runtime, name, written),
  };
}

function refusal(problems: ReadonlyMap<string, string>): AdminError {
  const lines = [...problems].map(([key, problem]) => `${key} ${problem}`);
  return new AdminError(400, [...lines, 'Nothing was changed.'].join('\n'), {
    fields: Object.fromEntries(problems),
    audited: `${problems.size} of the settings did not pass the check`,
  });
}

/** Values that a running plugin does not load with are taken back, or its next start would fail. */
async function restart(
  { actions, plugins }: Runtime,
  { plugin: name, isRunning }: ChangeContext,
  written: Written,
): Promise<Outcome> {
  const before = plugins.find(name)?.version;
  try {
    await actions.restart(name);
    return { restarted: plugins.find(name)?.version !== undefined };
  } catch (error) {
    if (!(error instanceof LifecycleError && error.code === 'LOAD_FAILED')) {
      if (isRunning && plugins.find(name)?.version === before) await written.undo();
      throw error;
    }
    if (!isRunning) return { restarted: false, failed_reason: error.message };
    await written.undo();
    // It clears the failure, and mends any node that has loaded the values meanwhile.
    await actions.restart(name).catch(() => undefined);
    const refused = 'the plugin does not load with these settings, so nothing was changed';
    // The plugin's own words may quote a value.
    throw new AdminError(422, `${refused}: ${error.message}`, { audited: refused });
  }
}

async function notesOn(
  { peers }: Runtime,
  name: string,
  { keyAdvice }: Written,
): Promise<string[]> {
  if (keyAdvice === undefined) return [];
  const nodes = reportsOn(await peers.others(), name).map(({ node }) => node);
  if (nodes.length === 0) return [keyAdvice];
  return [
    keyAdvice,
    `without that key, these nodes cannot load the plugin again: ${nodes.join(', ')}. If they lack it, copy it there and run "modula plugin reload ${name}"`,
  ];
}
