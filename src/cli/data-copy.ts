import type { Command } from 'commander';
import type { TableProgress } from '../storage/copy/copy-table.js';
import { isPostgresUrl } from '../storage/postgres/url.js';
import { optionsOf } from './command.js';
import { configOf } from './connection.js';
import { count, report, warn } from './output.js';

const PROGRESS_MS = 1000;

export function dataCommand(program: Command): void {
  program
    .command('data')
    .description("work on the installation's stored data")
    .command('copy')
    .description('copy the whole installation from SQLite to PostgreSQL; stop the server first')
    .requiredOption(
      '--to <url>',
      'a database that is empty, or whose db_schema is; a password may also come from db_password or PGPASSWORD',
    )
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  modula data copy --to postgres://modula@localhost/modula')
    .action((_options: unknown, command: Command) => copy(command));
}

async function copy(command: Command): Promise<void> {
  const options = optionsOf<{ to: string }>(command);
  if (!isPostgresUrl(options.to))
    throw new Error('--to must look like postgres://user@host:5432/database');
  const config = await configOf(options);
  if (config.db_driver !== 'sqlite')
    throw new Error(
      `${options.config} is set to PostgreSQL; copy with the config that names the SQLite file`,
    );
  const [{ copyInstallation }, { HOST_MIGRATIONS }, { CMS_MIGRATIONS }] = await Promise.all([
    import('../storage/copy/copy-installation.js'),
    import('../storage/host-schema.js'),
    import('../cms/schema.js'),
  ]);

  const tables: { table: string; rows: number }[] = [];
  let shownAt = performance.now();
  const progress = ({ table, copied, total }: TableProgress): void => {
    if (copied === total) tables.push({ table, rows: total });
    else if (performance.now() - shownAt < PROGRESS_MS) return;
    shownAt = performance.now();
    warn(`${table}: ${copied} of ${count(total, 'row')}`);
  };
  const left = await copyInstallation({
    source: { dialect: 'sqlite', file: config.db_url },
    site: {
      url: options.to,
      password: config.db_password,
      poolMode: config.db_pool_mode,
      schema: config.db_schema || undefined,
    },
    parts: { plugins: HOST_MIGRATIONS, cms: CMS_MIGRATIONS },
    progress,
  }).catch((cause: Error) => {
    throw new Error(`${cause.message}\nNothing was copied.`, { cause });
  });

  const rows = tables.reduce((sum, table) => sum + table.rows, 0);
  await report(options, { tables, not_copied: left }, () => [
    `Copied ${count(rows, 'row')} in ${count(tables.length, 'table')}; every row count matches.`,
    ...(left.length > 0
      ? [`Not copied, since modula-plugins did not make them: ${left.join(', ')}`]
      : []),
    'To use the copy, set db_driver to "postgres" and db_url to its URL.',
  ]);
}
