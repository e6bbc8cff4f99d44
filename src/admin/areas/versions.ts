import { z } from 'zod';
import type { Runtime } from '../../lifecycle/runtime.js';
import { MAX_BYTES, MAX_FILES } from '../../lifecycle/source/folder.js';
import { snapshotOf, type Snapshot } from '../../lifecycle/source/snapshot.js';
import type { Plan as Planned } from '../../lifecycle/versions/staging/plan.js';
import { printable } from '../../protocol/printable.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest, Area, Endpoint } from '../endpoint.js';
import { MAX_BODY_BYTES } from '../input.js';
import { reviewedPermissions } from '../views/review.js';
import { planOf } from '../views/version-plan.js';
import type { ActivateResult, Plan, Removal, Versions } from '../version-wire.js';

/** What a folder would give: no hidden entry, and nothing that leads out. */
const LUA_PATH = /^(?:[^./\\\p{Cc}][^/\\\p{Cc}]*\/)*[^./\\\p{Cc}][^/\\\p{Cc}]*\.lua$/u;
const MAX_PATH_CHARS = 1000;

const Upload = z.object({
  files: z.record(z.string(), z.string()),
  sha256: z
    .string()
    .regex(/^[\da-f]{64}$/i, 'not a SHA-256 in hex')
    .toLowerCase()
    .optional(),
  origin: z.string().max(500).default('an upload'),
  label: z.string().min(1).max(255).default('upload'),
});
const Chosen = z.object({ version: z.string().max(200).optional() });
const Activate = Chosen.extend({
  digest: z.string().max(200).optional(),
  restore_data: z.boolean().default(false),
});
const Remove = z.strictObject({ drop_data: z.boolean().default(false) });

/** Installing, upgrading, rolling back and removing. */
export const versionsArea: Area = ({ runtime }) => {
  const staged = async ({ audit }: AdminRequest, plan: Planned): Promise<Plan> => {
    const { name } = plan.description.manifest;
    audit(inWords(plan), name);
    return planOf(runtime, plan);
  };
  const endpoints: Omit<Endpoint, 'permission'>[] = [
    {
      method: 'POST',
      path: '/plugins/stage',
      action: 'plugin.stage',
      async handle(request) {
        const upload = await request.body(Upload, MAX_BODY_BYTES + (MAX_BYTES * 4) / 3);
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
        audit(`${dropData ? 'with' : 'without'} its data; ${removed.events} undelivered event(s)`);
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
          inWords(plan),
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

function inWords({ description: { manifest, checksum } }: Planned): string {
  return `version ${manifest.version} (${checksum.slice(0, 12)})`;
}

function uploaded({ files, sha256 }: z.output<typeof Upload>): Snapshot {
  const entries = Object.entries(files);
  if (entries.length > MAX_FILES)
    throw new AdminError(400, `a plugin may have ${MAX_FILES} .lua files`);
  const contents = new Map<string, Buffer>();
  let size = 0;
  for (const [path, encoded] of entries) {
    const shown = JSON.stringify(path.slice(0, 200));
    if (path.length > MAX_PATH_CHARS || !LUA_PATH.test(path))
      throw new AdminError(400, `${shown} is not the path of a .lua file inside a plugin`);
    const bytes = Buffer.from(encoded, 'base64');
    if (bytes.toString('base64') !== encoded)
      throw new AdminError(400, `${shown} is not in base64`);
    if ((size += bytes.length) > MAX_BYTES)
      throw new AdminError(400, 'a plugin may have 10 MiB of .lua files');
    contents.set(path, bytes);
  }
  if (!contents.has('init.lua')) throw new AdminError(400, 'the files hold no init.lua');
  const snapshot = snapshotOf(contents);
  if (sha256 === undefined || sha256 === snapshot.checksum) return snapshot;
  throw new AdminError(409, `the files have the checksum ${snapshot.checksum}, not ${sha256}`);
}
