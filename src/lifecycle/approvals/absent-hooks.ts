// An approved hook stays owed until it runs again, or an administrator revokes it or disables its
// plugin. Neither a failed load nor a new version ends that.
import { hookName } from '../../hooks/hook-breakers.js';
import type { AbsentHook } from '../../hooks/hook-index.js';
import { isDeferred, type HookEvent, type HookSpec } from '../../protocol/registrations.js';
import { LAPSED, type Decision, type Decisions } from './decisions.js';
import {
  approvalKey,
  failsClosed,
  firesOnCreate,
  permissionsOf,
  type Description,
} from './permissions.js';

/** The approved hooks that cannot run: all of them unless it runs, and those that have lapsed. */
export function absentHooks(
  description: Description,
  decisions: Decisions,
  state: 'running' | 'loading' | 'failed',
): AbsentHook[] {
  const plugin = description.manifest.name;
  const absent = new Map<string, AbsentHook>();
  const add = (spec: AbsentHook['spec'], why: AbsentHook['why']): void => {
    const failClosed = spec.failClosed || absent.get(spec.key)?.spec.failClosed === true;
    const onCreate = spec.onCreate ?? absent.get(spec.key)?.spec.onCreate;
    absent.set(spec.key, { plugin, spec: { ...spec, failClosed, onCreate }, why });
  };
  for (const spec of state === 'running' ? [] : handlers(description, decisions, 'allowed')) {
    // One that is about to be there is not passed over, even if it is open.
    if (state === 'loading')
      add({ ...spec, failClosed: spec.failClosed || !isDeferred(spec.event) }, 'is loading');
    else add(spec, 'is not running');
  }
  const pending = handlers(description, decisions, 'pending');
  for (const approval of lapsedApprovals(description, decisions)) {
    const { event, table } = subjectOf(approval);
    const failClosed = failsClosed(approval);
    // An event is stored for a handler, and only the new version's will ever get one.
    const specs = isDeferred(event)
      ? pending.filter((spec) => overlap(spec, approval))
      : [{ key: approval.item, event, table, onCreate: firesOnCreate(approval) || undefined }];
    for (const spec of specs) add({ ...spec, failClosed }, 'awaits approval of a new version');
  }
  for (const { item, version } of droppedGuards(description, decisions)) {
    if (version === LAPSED)
      add(
        { key: item, ...subjectOf({ item }), failClosed: false },
        'is gone from the code that runs',
      );
  }
  return [...absent.values()];
}

/**
 * The approvals of hooks of earlier versions whose successor nobody has decided on yet. If this
 * version has no successor to one, that is so until anything of this version is decided.
 */
export function lapsedApprovals(description: Description, decisions: Decisions): Decision[] {
  if (decisions.automatic) return [];
  const asked = permissionsOf(description);
  const pending = handlers(description, decisions, 'pending');
  const unreviewed =
    asked.length > 0 && !asked.some((one) => decisions.find(approvalKey(description), one));
  return decisions.approvedHooks().filter((approval) => {
    if (asked.some(({ kind, item }) => kind === 'hook' && item === approval.item))
      return pending.some((spec) => hookName(spec) === approval.item);
    return unreviewed || pending.some((spec) => overlap(spec, approval));
  });
}

/**
 * The approvals of closed guards that this version does not have, and that no longer refuse. They
 * are reported until someone has reviewed its files, and lapse again should the hook come back.
 */
export function droppedGuards(description: Description, decisions: Decisions): Decision[] {
  const lapsed = lapsedApprovals(description, decisions);
  const present = description.registrations.hooks.map(hookName);
  return decisions
    .approvedHooks()
    .filter(
      (one) =>
        failsClosed(one) &&
        !isDeferred(subjectOf(one).event) &&
        !present.includes(one.item) &&
        !lapsed.includes(one),
    );
}

export function subjectOf({ item }: Pick<Decision, 'item'>): Pick<HookSpec, 'event' | 'table'> {
  const [event, table = ''] = item.split(':');
  return { event: event as HookEvent, table };
}

function overlap(spec: HookSpec, approval: Decision): boolean {
  const { event, table } = subjectOf(approval);
  return spec.event === event && (spec.table === table || spec.table === '*' || table === '*');
}

function handlers(
  description: Description,
  decisions: Decisions,
  state: 'allowed' | 'pending',
): HookSpec[] {
  const version = approvalKey(description);
  const items = permissionsOf(description)
    .filter((permission) => {
      const allowed = decisions.allows(version, permission);
      return state === 'allowed' ? allowed : !allowed && !decisions.find(version, permission);
    })
    .flatMap(({ kind, item }) => (kind === 'hook' ? [item] : []));
  return description.registrations.hooks.filter((spec) => items.includes(hookName(spec)));
}
