import type { OutgoingHttpHeaders } from 'node:http';
import { z } from 'zod';
import { CONFLICT_RULES, DATA_FORMATS, DECIMAL_MARKS } from '../../protocol/plugin-data.js';
import { MEDIA_TYPES, ROWS_HEADER } from '../data-wire.js';
import type { DataRows, DataTables, ImportResult } from '../data-wire.js';
import { modulacmsEndpoints } from '../data/modulacms.js';
import { Transfers } from '../data/transfers.js';
import type { AdminRequest, Area } from '../endpoint.js';
import { checked, queryInteger } from '../input.js';

const Name = z.string().min(1).max(64);
const Rows = z.strictObject({
  limit: queryInteger(1, 200).default(50),
  offset: queryInteger(0).default(0),
  order_by: Name.optional(),
  order: z.enum(['asc', 'desc']).default('asc'),
  search: z.string().max(1000).optional(),
});
const Value = z.strictObject({
  key: z.string().regex(/^[^\0]{0,4000}$/, "must be one of a page's keys"),
  column: Name,
});
const Export = z.strictObject({ format: z.enum(DATA_FORMATS).default('jsonl') });
const Import = z.strictObject({
  format: z.enum(DATA_FORMATS).default('jsonl'),
  on_conflict: z.enum(CONFLICT_RULES).default('fail'),
  encoding: Name.optional(),
  decimal: z.enum(DECIMAL_MARKS).optional(),
  dry_run: z.stringbool().default(false),
});

export const dataArea: Area = (context) => {
  const { runtime } = context;
  const transfers = new Transfers(runtime);
  return [
    ...modulacmsEndpoints(context, transfers),
    {
      method: 'GET',
      path: '/plugins/{name}/data',
      permission: 'admin',
      action: 'data.tables',
      handle: (request): Promise<DataTables> =>
        transfers.serve(request, ({ run }) => run({ kind: 'tables' })),
    },
    {
      method: 'GET',
      path: '/plugins/{name}/data/{table}/rows',
      permission: 'admin',
      action: 'data.rows',
      handle(request): Promise<DataRows> {
        const [table, query] = [tableOf(request), request.query(Rows)];
        return transfers.serve(request, ({ run }) => run({ kind: 'rows', table, query }));
      },
    },
    {
      method: 'GET',
      path: '/plugins/{name}/data/{table}/value',
      permission: 'admin',
      action: 'data.value',
      handle(request): Promise<void> {
        const [table, query] = [tableOf(request), request.query(Value)];
        return transfers.serve(request, async ({ plugin, spool, run }) => {
          const file = await spool();
          const result = await run({ kind: 'value', table, query });
          request.audit(`${result.table}, column ${result.column}`);
          const name = `${plugin}-${result.table}-${result.column}`;
          await file.send(request.res, attachment(name, 'bin', 'application/octet-stream'));
        });
      },
    },
    {
      method: 'GET',
      path: '/plugins/{name}/data/{table}/export',
      permission: 'admin',
      action: 'data.export',
      handle(request): Promise<void> {
        const [table, { format }] = [tableOf(request), request.query(Export)];
        return transfers.serve(request, async ({ plugin, spool, run }) => {
          const file = await spool();
          const result = await run({ kind: 'export', table, format });
          request.audit(`${result.table} as ${format}: ${result.rows} rows`);
          const type = `${MEDIA_TYPES[format]}; charset=utf-8`;
          await file.send(request.res, {
            ...attachment(`${plugin}-${result.table}`, format, type),
            [ROWS_HEADER]: result.rows,
          });
        });
      },
    },
    {
      method: 'POST',
      path: '/plugins/{name}/data/{table}/import',
      permission: 'admin',
      action: 'data.import',
      handle(request): Promise<ImportResult> {
        const [table, options] = [tableOf(request), request.query(Import)];
        return transfers.serve(request, async ({ plugin, receive, run }) => {
          await receive();
          const result = await runtime.actions.inTurn(plugin, () => {
            // It may have been removed while the file came.
            request.plugin();
            return run({ kind: 'import', table, options });
          });
          const { inserted, updated, skipped, dry_run: dryRun } = result;
          const counts = `${inserted} inserted, ${updated} updated, ${skipped} skipped`;
          request.audit(`${result.table}${dryRun ? ' (dry run)' : ''}: ${counts}`);
          return result;
        });
      },
    },
  ];
};

function tableOf({ params, audit }: AdminRequest): string {
  const table = checked(Name, params.table, 'the table');
  audit(table);
  return table;
}

function attachment(name: string, extension: string, type: string): OutgoingHttpHeaders {
  return {
    'Content-Type': type,
    'Content-Disposition': `attachment; filename="${name.replace(/[^\w-]/g, '_')}.${extension}"`,
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  };
}
