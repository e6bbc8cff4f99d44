import { z } from 'zod';
import type { Runtime } from '../../lifecycle/runtime.js';
import { storageTarget } from '../../storage/backends.js';
import { dropPluginData, dropPluginTable } from '../../storage/plugin-data.js';
import type { AdminRequest, Area } from '../endpoint.js';
import { findOrphans } from '../views/orphans.js';
import type { CleanupPlan, CleanupResult } from '../wire.js';

const names = z.array(z.string().max(200)).max(1000).default([]);
const Cleanup = z
  .object({
    confirm: z.literal(true, { error: 'must be true, since dropped data cannot be brought back' }),
    tables: names,
    plugins: names,
  })
  .refine(({ tables, plugins }) => tables.length + plugins.length > 0, {
    error: 'name the tables or plugins to drop, from the dry run',
  });

export const cleanupArea: Area = ({ runtime }) => [
  {
    method: 'GET',
    path: '/plugins/cleanup',
    permission: 'admin',
    needsAll: true,
    async handle(): Promise<CleanupPlan> {
      const { orphans, blocked } = await findOrphans(runtime);
      const tables = orphans.flatMap((orphan) => orphan.tables);
      return {
        orphaned_tables: tables,
        count: tables.length,
        action: 'dry_run',
        orphaned_plugins: orphans,
        blocked,
      };
    },
  },
  {
    method: 'POST',
    path: '/plugins/cleanup',
    permission: 'admin',
    needsAll: true,
    action: 'plugin.cleanup',
    async handle({ body, audit }) {
      return drop(runtime, await body(Cleanup), audit);
    },
  },
];

async function drop(
  runtime: Runtime,
  wanted: z.output<typeof Cleanup>,
  audit: AdminRequest['audit'],
): Promise<CleanupResult> {
  const { db, config, removal } = runtime;
  const target = storageTarget(config);
  const dropped: string[] = [];
  const plugins: string[] = [];
  const dropOne = async (plugin: string): Promise<void> => {
    const { tables } =
      (await findOrphans(runtime)).orphans.find((one) => one.plugin === plugin) ?? {};
    if (!tables) return;
    const chosen = tables.filter((table) => wanted.tables.includes(table));
    if (wanted.plugins.includes(plugin)) {
      audit('all of its data', plugin);
      await dropPluginData(db, target, plugin);
      await removal.clearAway(plugin);
      plugins.push(plugin);
      dropped.push(...tables);
    } else if (chosen.length > 0) {
      audit(chosen.join(', '), plugin);
      for (const table of chosen)
        if (await dropPluginTable(db, target, plugin, table)) dropped.push(table);
    }
  };
  // In its turn and checked again, so that it cannot load between the check and the drop.
  for (const { plugin } of (await findOrphans(runtime)).orphans)
    await runtime.actions.inTurn(plugin, () => dropOne(plugin));
  const skipped = [
    ...wanted.tables.filter((table) => !dropped.includes(table)),
    ...wanted.plugins.filter((plugin) => !plugins.includes(plugin)),
  ];
  if (skipped.length > 0) audit(`skipped, as not orphaned: ${skipped.join(', ')}`);
  return { dropped, count: dropped.length, dropped_plugins: plugins, skipped };
}
