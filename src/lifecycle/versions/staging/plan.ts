import { createHash } from 'node:crypto';
import type { LoadResult } from '../../../protocol/calls.js';
import { NO_REGISTRATIONS } from '../../../protocol/registrations.js';
import type { DataHistory } from '../../../storage/data-history.js';
import type { Approvals } from '../../approvals/approvals.js';
import type { Decision } from '../../approvals/decisions.js';
import {
  approvalKey,
  describe,
  permissionsOf,
  type Description,
  type Permission,
} from '../../approvals/permissions.js';
import type { PluginList } from '../../plugin/plugin-list.js';
import type { Candidate } from '../../source/read-manifests.js';
import { missingDependency } from '../dependencies.js';
import { rehearse, type RehearsalOptions } from './rehearsal.js';

export interface PlanOptions extends RehearsalOptions {
  readonly plugins: PluginList;
  readonly approvals: Approvals;
}

export interface Intended {
  readonly candidate: Candidate;
  readonly actor: string;
  /** The highest migration that it declares, if it has been run before. */
  readonly migration?: number;
  /** For a rollback: the decisions that it had. Omitted: all that it asks for is approved. */
  readonly decisions?: readonly Decision[];
}

/** What activating a version would do. */
export interface Plan {
  readonly candidate: Candidate;
  readonly description: Description;
  readonly decisions: readonly Decision[];
  /** Undefined when it could not be run. */
  readonly rehearsed: LoadResult | undefined;
  readonly missingSettings: readonly { readonly name: string; readonly description: string }[];
  readonly inheritsData: boolean;
  /** The copy of the data that it needs, and what going back to that would lose. */
  readonly restore:
    { readonly copy: number; readonly loss: Awaited<ReturnType<DataHistory['loss']>> } | undefined;
  readonly obstacles: readonly string[];
  readonly digest: string;
}

/** Touches no real data. Throws UNUSABLE if the version fails even with no rows to meet. */
export async function planFor(options: PlanOptions, intended: Intended): Promise<Plan> {
  const { plugins, history, settings, approvals } = options;
  const { candidate, migration = Infinity } = intended;
  const { name, settings: declared } = candidate.manifest;
  const obstacles: string[] = [];

  const data = await history.state(name);
  const copies = data.migration > migration ? await history.copies(name) : undefined;
  // The latest, since one with a higher number may be of data that an earlier rollback gave up.
  const copy = copies
    ?.filter((one) => one.migration <= migration)
    .sort((a, b) => Date.parse(a.copiedAt) - Date.parse(b.copiedAt))
    .at(-1)?.migration;
  if (copies && copy === undefined)
    obstacles.push(
      `its data has had migration ${data.migration}, and no copy from before that is kept; restore a backup instead`,
    );
  const missingSettings = await settings.missing(name, declared);
  for (const setting of missingSettings)
    obstacles.push(`the setting ${setting.name} needs a value`);

  const rehearsed = obstacles.length === 0 ? await rehearse(options, candidate, copy) : undefined;
  for (const { table, column, kind } of rehearsed?.drift.filter(({ breaks }) => breaks) ?? [])
    obstacles.push(
      `writes to ${table.replace(`plugin_${name}_`, '')} would fail, because its column ${column} differs from what this version declares (${kind}); the plugin needs a db.migration for that`,
    );
  const dependency = missingDependency(plugins, candidate);
  if (dependency) obstacles.push(dependency);

  const description = describe(candidate, rehearsed?.registrations ?? NO_REGISTRATIONS);
  const revoked = (await approvals.read(name)).revocations();
  const decisions = permissionsOf(description).flatMap((permission) => {
    const decision = decisionOn(permission, revoked, intended);
    return decision ? [{ ...decision, ...permission, version: approvalKey(description) }] : [];
  });
  const granted = decisions.map(({ kind, item, terms, approved }) => [kind, item, terms, approved]);
  return {
    candidate,
    description,
    decisions,
    rehearsed,
    missingSettings,
    inheritsData: data.exists && plugins.find(name)?.description === undefined,
    restore: copy === undefined ? undefined : { copy, loss: await history.loss(name, copy) },
    obstacles,
    digest: createHash('sha256')
      .update(JSON.stringify([description.checksum, granted, copy]))
      .digest('hex'),
  };
}

/** What an administrator has taken away stays away, whichever version asks for it. */
function decisionOn(
  { kind, item, terms }: Permission,
  revoked: readonly Decision[],
  { decisions, actor }: Intended,
): Pick<Decision, 'approved' | 'decided_by' | 'decided_at'> | undefined {
  const same = (row: Decision): boolean => row.kind === kind && row.item === item;
  const approval = {
    approved: 1,
    decided_by: actor,
    decided_at: new Date().toISOString(),
  } as const;
  return (
    revoked.find(same) ??
    (decisions ? decisions.find((row) => same(row) && row.terms === terms) : approval)
  );
}
