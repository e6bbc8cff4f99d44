import {
  approvalKey,
  permissionsOf,
  type Description,
  type Permission,
} from '../../lifecycle/approvals/permissions.js';
import { mismatch, type HostOffer } from '../../lifecycle/approvals/mismatches.js';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import { absencesOf } from '../../lifecycle/plugin/problems.js';
import { inWords } from './permission-words.js';
import type { Changes, Difference, Review, ReviewedPermission } from '../wire.js';

/** `reviewed` describes the version that was there at the last approval. */
export function reviewOf(
  plugin: Plugin,
  reviewed: Description | undefined,
  host: HostOffer,
): Review {
  const { description } = plugin;
  return {
    plugin: plugin.name,
    version: description?.manifest.version ?? '',
    description: description?.manifest.description ?? '',
    state: plugin.state,
    checksum: description?.checksum ?? '',
    permissions: reviewedPermissions(plugin, host),
    absent_hooks: absencesOf(plugin),
    reviewed_before: reviewed !== undefined,
    changes: reviewed && description ? changes(reviewed, description) : null,
  };
}

/** Without `host`, they have no warnings. */
export function reviewedPermissions(
  { description, decisions }: Pick<Plugin, 'description' | 'decisions'>,
  host?: HostOffer,
): ReviewedPermission[] {
  if (!description) return [];
  return permissionsOf(description).map((permission) => {
    const decision = decisions.find(approvalKey(description), permission);
    const undecided = decisions.automatic ? 'auto' : 'pending';
    return {
      kind: permission.kind,
      item: permission.item,
      state: decision ? (decision.approved === 1 ? 'approved' : 'revoked') : undecided,
      ...inWords(description, permission),
      warning: host && mismatch(host, permission),
      decided_by: decision?.decided_by,
      decided_at: decision?.decided_at,
    };
  });
}

export function changes(before: Description, now: Description): Changes | null {
  const files = difference(
    Object.entries(before.hashes),
    Object.entries(now.hashes),
    ([path, hash]) => [path, hash],
  );
  const asked = difference(permissionsOf(before), permissionsOf(now), ({ kind, item, terms }) => [
    `${kind} ${item}`,
    terms,
  ]);
  // Settings can change what the same files ask for.
  if (before.checksum === now.checksum && Object.values(asked).flat().length === 0) return null;
  const worded = (of: Description, list: readonly Permission[]): Changes['permissions']['added'] =>
    list.map((one) => ({
      kind: one.kind,
      item: one.item,
      description: inWords(of, one).description,
    }));
  return {
    from_version: before.manifest.version,
    permissions: {
      added: worded(now, asked.added),
      removed: worded(before, asked.removed),
      changed: worded(now, asked.changed),
    },
    files: {
      added: files.added.map(([path]) => path),
      removed: files.removed.map(([path]) => path),
      changed: files.changed.map(([path]) => path),
    },
  };
}

function difference<Item>(
  before: readonly Item[],
  now: readonly Item[],
  split: (item: Item) => [key: string, content: string],
): Difference<Item> {
  const old = new Map(before.map(split));
  const fresh = new Map(now.map(split));
  const keyOf = (item: Item): string => split(item)[0];
  const kept = now.filter((item) => old.has(keyOf(item)));
  return {
    added: now.filter((item) => !old.has(keyOf(item))),
    removed: before.filter((item) => !fresh.has(keyOf(item))),
    changed: kept.filter((item) => old.get(keyOf(item)) !== fresh.get(keyOf(item))),
  };
}
