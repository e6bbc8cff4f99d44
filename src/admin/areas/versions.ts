import { z } from 'zod';
import type { Runtime } from '../../lifecycle/runtime.js';
import type { Plan as Planned } from '../../lifecycle/versions/staging/plan.js';
import { printable } from '../../protocol/printable.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest, Area, Endpoint } from '../endpoint.js';
import { ArchiveUploads } from '../uploads/archive.js';
import { MAX_UPLOAD_BYTES, Upload, uploaded } from '../uploads/files.js';
import { idleFolders } from '../views/idle-folders.js';
import { reviewedPermissions } from '../views/review.js';
import { planOf } from '../views/version-plan.js';
import type {
  ActivateResult,
  Discarded,
  Folders,
  Plan,
  Removal,
  Versions,
} from '../version-wire.js';

const Archive = z.strictObject({ name: z.string().min(1).max(255).default('upload') });
const Chosen = z.object({ version: z.string().max(200).optional() });
const Activate = Chosen.extend({
  digest: z.string().max(200).optional(),
  restore_data: z.boolean().default(false),
});
const Remove = z.strictObject({ drop_data: z.boolean().default(false) });

/** Installing, upgrading, rolling back and removing. */
export const versionsArea: Area = ({ runtime }) => {
  const staged = async ({ audit }: AdminRequest, plan: Planned): Promise<Plan> => {
    const { manifest, checksum } = plan.description;
    audit(inWords(manifest.version, checksum), manifest.name);
    return planOf(runtime, plan);
  };
  const archives = new ArchiveUploads();
  const endpoints: Omit<Endpoint, 'permission'>[] = [
    {
      method: 'POST',
      path: '/plugins/stage',
      action: 'plugin.stage',
      async handle(request) {
        const upload = await request.body(Upload, MAX_UPLOAD_BYTES);
        const from = { origin: printable(upload.origin), label: printable(upload.label) };
        return staged(
          request,
          await runtime.versions.stageUpload(uploaded(upload), from, request.user.name),
        );
      },
    },
    {
      method: 'POST',
      path: '/plugins/{name}/stage',
      action: 'plugin.stage',
      handle: async (request) =>
        staged(request, await runtime.versions.stageFolder(request.plugin(), request.user.name)),
    },
    {
      method: 'POST',
      path: '/plugins/upload',
      action: 'plugin.stage',
      async handle(request) {
        const label = printable(request.query(Archive).name);
        const snapshot = await archives.read(request.req, label);
        const from = { origin: label, label };
        return staged(
          request,
          await runtime.versions.stageUpload(snapshot, from, request.user.name),
        );
      },
    },
    {
      method: 'GET',
      path: '/folders',
      needsAll: true,
      handle: async (): Promise<Folders> => ({ folders: await idleFolders(runtime) }),
    },
    {
      method: 'POST',
      path: '/folders/{folder}/stage',
      action: 'plugin.stage',
      needsAll: true,
      async handle(request) {
        const { folder = '' } = request.params;
        return staged(request, await runtime.versions.stageFound(folder, request.user.name));
      },
    },
    {
      method: 'POST',
      path: '/plugins/{name}/discard',
      action: 'plugin.discard',
      async handle({ params: { name = '' }, body, audit }): Promise<Discarded> {
        const { version, checksum } = await runtime.versions.discard(
          name,
          (await body(Chosen)).version,
        );
        audit(inWords(version, checksum));
        return { ok: true, plugin: name, version, checksum };
      },
    },
    ...switching(runtime, false),
    ...switching(runtime, true),
    {
      method: 'GET',
      path: '/plugins/{name}/remove',
      handle: async ({ params: { name = '' } }): Promise<Removal> => ({
        plugin: name,
        ...(await runtime.removal.plan(name)),
        dropped_data: false,
      }),
    },
    {
      method: 'POST',
      path: '/plugins/{name}/remove',
      action: 'plugin.remove',
      async handle({ params: { name = '' }, body, audit }): Promise<Removal> {
        const { drop_data: dropData } = await body(Remove);
        const removed = await runtime.removal.remove(name, dropData);
        audit(
          `its data was ${dropData ? 'deleted' : 'kept'}; undelivered events: ${removed.events}`,
        );
        return { plugin: name, ...removed, dropped_data: dropData };
      },
    },
  ];
  return [
    ...endpoints.map((endpoint): Endpoint => ({
      ...endpoint,
      permission: 'admin',
      handle(request) {
        if (runtime.config.plugin_enabled) return endpoint.handle(request);
        throw new AdminError(409, 'plugins are off; set plugin_enabled to true and restart');
      },
    })),
    {
      method: 'GET',
      path: '/plugins/{name}/versions',
      permission: 'read',
      async handle({ params: { name = '' }, plugin }): Promise<Versions> {
        const stored = await runtime.versions.list(name);
        const versions = stored.map((one) => ({
          version: one.version,
          checksum: one.checksum,
          state: one.state,
          origin: one.origin,
          migration: one.migration,
          stored_at: one.stored_at,
          stored_by: one.stored_by,
          activated_at: one.activated_at,
        }));
        return { plugin: stored.length > 0 ? name : plugin().name, versions };
      },
    },
  ];
};

/** The plan and the switch, of an activation or of a rollback. */
function switching(runtime: Runtime, rollback: boolean): Omit<Endpoint, 'permission'>[] {
  const { versions } = runtime;
  const verb = rollback ? 'rollback' : 'activate';
  return [
    {
      method: 'GET',
      path: `/plugins/{name}/${rollback ? verb : 'plan'}`,
      handle: async ({ params: { name = '' }, query, user }) =>
        planOf(
          runtime,
          await versions.plan(name, { ...query(Chosen), rollback, actor: user.name }),
        ),
    },
    {
      method: 'POST',
      path: `/plugins/{name}/${verb}`,
      action: `plugin.${verb}`,
      async handle({ params: { name = '' }, body, user, audit, plugin }): Promise<ActivateResult> {
        const { restore_data: restoreData, ...chosen } = await body(Activate);
        const { plan, migrated } = await versions.activate(name, {
          ...chosen,
          restoreData,
          rollback,
          actor: user.name,
        });
        const approved = plan.decisions
          .filter((one) => one.approved)
          .map(({ kind, item }) => `${kind} ${item}`);
        const notes = [
          inWords(plan.description.manifest.version, plan.description.checksum),
          ...(plan.restore ? [`data restored to ${plan.restore.loss.copied_at}`] : []),
          ...(migrated.length > 0 ? [`migrations ${migrated.join(', ')}`] : []),
          `approved: ${approved.join(', ') || 'nothing'}`,
        ];
        audit(notes.join('; '));
        return {
          ok: true,
          plugin: name,
          version: plan.description.manifest.version,
          checksum: plan.description.checksum,
          migrations: migrated,
          restored_data: plan.restore !== undefined,
          pending_approvals: reviewedPermissions(plugin()).filter(
            ({ state }) => state === 'pending',
          ).length,
        };
      },
    },
  ];
}

function inWords(version: string, checksum: string): string {
  return `version ${version} (${checksum.slice(0, 12)})`;
}
