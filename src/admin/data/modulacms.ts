import { z } from 'zod';
import { judgeImported } from '../../lifecycle/approvals/imported.js';
import type { Plugin, Version } from '../../lifecycle/plugin/plugin.js';
import type {
  ApprovalsImport,
  IncomingTables,
  TablesImport,
} from '../../protocol/modulacms-import.js';
import { COLUMN_TYPES } from '../../storage/query/definition.js';
import { MAX_NAME_LENGTH } from '../../storage/query/names.js';
import { AdminError } from '../admin-error.js';
import type { AdminContext, AdminRequest, Endpoint } from '../endpoint.js';
import { checked, MAX_BODY_BYTES, parseJson } from '../input.js';
import type { Transfer, Transfers } from './transfers.js';

const MAX_LISTED = 1000;

const text = z.string().max(2000);
const Tables = z.object({
  tables: z
    .array(
      z.object({
        name: text,
        source: z.string().regex(/^\w{1,64}$/),
        rows: z.int().min(0),
        columns: z
          .array(
            z.object({
              name: text,
              type: z.enum(COLUMN_TYPES),
              points: z.enum(['text', 'number', 'unknown']),
              drop_unfit: z.boolean(),
            }),
          )
          .max(MAX_LISTED),
      }),
    )
    .max(MAX_LISTED)
    .refine(
      (tables) => new Set(tables.map(({ name }) => name.toLowerCase())).size === tables.length,
      'two have the same name',
    ),
  name_length: z.int().min(1).max(MAX_NAME_LENGTH),
  replace: z.boolean(),
  dry_run: z.boolean(),
});
const Approvals = z.object({
  approvals: z
    .array(
      z.object({
        kind: z.enum(['route', 'hook', 'domain']),
        item: text,
        public: z.boolean(),
        version: text,
        by: text,
        at: text,
      }),
    )
    .max(MAX_LISTED),
  dry_run: z.boolean(),
});

/** The two steps of `modula import modulacms` for one plugin. That command reads the source. */
export function modulacmsEndpoints(context: AdminContext, transfers: Transfers): Endpoint[] {
  return [
    {
      method: 'POST',
      path: '/plugins/{name}/modulacms/tables',
      permission: 'admin',
      action: 'import.tables',
      handle: (request) =>
        transfers.serve(request, (transfer) => importTables(context, request, transfer)),
    },
    {
      method: 'POST',
      path: '/plugins/{name}/modulacms/approvals',
      permission: 'admin',
      action: 'import.approvals',
      handle: (request) => importApprovals(context, request),
    },
  ];
}

/** Only a version that has loaded has declared its tables and what it asks for. */
function running({ name, version }: Plugin): Version {
  if (version) return version;
  throw new AdminError(409, `plugin "${name}" is not running`);
}

async function importTables(
  { runtime: { actions, versions } }: AdminContext,
  request: AdminRequest,
  { plugin, receive, run }: Transfer,
): Promise<TablesImport> {
  const first = await (await receive()).firstLine(MAX_BODY_BYTES);
  const incoming = checked(Tables, parseJson(first), 'the first line');
  const result = await actions.inTurn(plugin, async () => {
    const version = running(request.plugin());
    const seeds = await versions.onSeeds(request.plugin(), (scratch) =>
      run({ kind: 'fingerprints' }, scratch),
    );
    const result = await run({ kind: 'modulacms', incoming, seeds: seeds ?? [] });
    if (result.outcome !== 'imported') return result;
    return { ...result, notes: [...result.notes, ...versionNotes(version, incoming)] };
  });
  const counts = result.tables.map(
    ({ name, rows, replaced }) => `, ${name} (rows: ${rows}, deleted: ${replaced})`,
  );
  request.audit(`${result.outcome}${incoming.dry_run ? ' (dry run)' : ''}${counts.join('')}`);
  if (result.outcome !== 'imported' || incoming.dry_run) return result;
  // Its lanes and cached answers hold what it read of the rows that are gone.
  return actions.restart(plugin).then(
    () => result,
    ({ message }: Error) => ({ ...result, load_failure: message }),
  );
}

function versionNotes({ migration, description }: Version, { tables }: IncomingTables): string[] {
  const hadBooleans = tables.some(({ columns }) => columns.some(({ type }) => type === 'boolean'));
  return [
    migration > 0 &&
      `The plugin's migrations, up to number ${migration}, count as done, and do not run on these rows.`,
    hadBooleans &&
      !description.manifest.realBooleans &&
      'The plugin read its boolean columns as true and false there. Here it gets 1 and 0, which are both true in Lua. Add real_booleans = true to its plugin_info, and reload it.',
  ].filter((note) => note !== false);
}

async function importApprovals(
  { runtime: { actions, approvals }, auditLog }: AdminContext,
  request: AdminRequest,
): Promise<ApprovalsImport> {
  const { approvals: given, dry_run: dryRun } = await request.body(Approvals);
  return actions.inTurn(request.plugin().name, async () => {
    const plugin = request.plugin();
    const { description } = running(plugin);
    const verdicts = judgeImported(description, await approvals.read(plugin.name), given);
    const items = given.filter((_, at) => verdicts[at]?.state === 'imported');
    request.audit(`${items.length} of ${given.length}${dryRun ? ' (dry run)' : ''}`);
    if (dryRun || items.length === 0) return { approvals: verdicts };
    const actor = request.user.name;
    const { checksum, manifest } = description;
    await approvals.decide(plugin, { items, approved: true, actor, checksum, unlessRevoked: true });
    for (const { kind, item, by, at } of items) {
      const origin = `approved in ModulaCMS${by && ` by ${by}`}${at && ` at ${at}`}`;
      const detail = `version ${manifest.version}: ${kind} ${item}, as ${origin}`;
      auditLog.record({ actor, action: 'plugin.approve', plugin: plugin.name, detail });
    }
    return { approvals: verdicts };
  });
}
