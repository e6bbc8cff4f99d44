import { Decisions } from '../../lifecycle/approvals/decisions.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import type { Plan as Planned } from '../../lifecycle/versions/staging/plan.js';
import { toText } from '../../protocol/bytes.js';
import type { Files } from '../../protocol/setup.js';
import { changes, reviewedPermissions } from './review.js';
import type { FileDiff, Plan } from '../version-wire.js';

/** For all the files of one plan. Comparing is done in pieces, so it holds up no request. */
const DIFF_MS = 5000;
const MAX_COMPARED_BYTES = 1024 * 1024;

/** A plan as an administrator reviews it, against its plugin as it is now. */
export async function planOf(runtime: Runtime, planned: Planned): Promise<Plan> {
  const { plugins, settings } = runtime;
  const { description, candidate, rehearsed, restore } = planned;
  const { name, version } = description.manifest;
  const plugin = plugins.find(name);
  const before = plugin?.description;
  const running =
    plugin?.version?.snapshot ?? (before && (await plugin.source.read().catch(() => undefined)));
  const hide = await settings.mask(
    name,
    [description, before].flatMap((one) => one?.manifest.settings ?? []),
  );
  const mask = (text: string): string => hide(plugin?.log.mask(text) ?? text);
  const decisions = new Decisions(planned.decisions, plugin?.decisions.automatic ?? false);
  return {
    plugin: name,
    version,
    description: description.manifest.description,
    checksum: description.checksum,
    digest: planned.digest,
    replaces: before
      ? { version: before.manifest.version, checksum: before.checksum, state: plugin.state }
      : null,
    unchanged:
      plugin?.version?.snapshot.checksum === description.checksum &&
      plugin.source.id === candidate.source.id,
    permissions: reviewedPermissions({ description, decisions }, runtime),
    pending_now: (plugin ? reviewedPermissions(plugin) : []).flatMap(({ kind, item, state }) =>
      state === 'pending' ? { kind, item } : [],
    ),
    changes: before && rehearsed ? changes(before, description) : null,
    diff: await diffOf(running?.files ?? {}, candidate.snapshot.files, mask),
    migrations: rehearsed?.migrated ?? [],
    schema_changes: rehearsed?.changes ?? [],
    schema_drift: rehearsed?.drift ?? [],
    missing_settings: planned.missingSettings,
    inherits_data: planned.inheritsData,
    data_loss: restore?.loss ?? null,
    obstacles: planned.obstacles,
  };
}

async function diffOf(
  before: Files,
  after: Files,
  mask: (text: string) => string,
): Promise<FileDiff[]> {
  const until = performance.now() + DIFF_MS;
  const diffs: FileDiff[] = [];
  for (const path of [...new Set([...Object.keys(before), ...Object.keys(after)])].sort()) {
    const [old, fresh] = [before[path], after[path]];
    if (old === fresh) continue;
    const change = old === undefined ? 'added' : fresh === undefined ? 'removed' : 'changed';
    const small = Math.max(old?.length ?? 0, fresh?.length ?? 0) <= MAX_COMPARED_BYTES;
    const [from = '', to = ''] = small
      ? [old, fresh].map((bytes) => mask(toText(bytes ?? '')))
      : [];
    diffs.push({
      path,
      change,
      lines: small ? await hunksOf(from, to, until - performance.now()) : null,
    });
  }
  return diffs;
}

/** Null when `timeout` was not enough. */
async function hunksOf(from: string, to: string, timeout: number): Promise<string[] | null> {
  const { structuredPatch } = await import('diff');
  if (from === '' || to === '') {
    const lines = (from || to).replace(/\n$/, '').split('\n');
    const head = from === '' ? `@@ -0,0 +1,${lines.length} @@` : `@@ -1,${lines.length} +0,0 @@`;
    return [head, ...lines.map((line) => (from === '' ? '+' : '-') + line)];
  }
  return new Promise((resolve) =>
    structuredPatch('', '', from, to, '', '', {
      context: 3,
      timeout: Math.max(1, timeout),
      callback: (patch) =>
        resolve(
          patch?.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
            `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`,
            ...lines,
          ]) ?? null,
        ),
    }),
  );
}
