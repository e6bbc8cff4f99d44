import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { BackupLog } from '../backend.js';
import { openPostgres } from './host/database.js';
import { dumpEnvironment } from './host/dump-access.js';
import { directSite } from './host/host-connector.js';
import { quote, SiteNames } from './names.js';
import { PluginSchemas } from './plugin-schemas.js';
import type { PostgresTarget } from './target.js';

class ToolFailed extends Error {}

const only = (schema: string): string => `--schema=${quote(schema)}`;
const without = (schema: string): string => `--exclude-schema=${quote(schema)}`;

export async function dump(target: PostgresTarget, folder: string, log: BackupLog): Promise<void> {
  const certificates = await mkdtemp(join(tmpdir(), 'modula-dump-'));
  try {
    await dumpParts(target, await dumpEnvironment(target, certificates), folder, log);
  } finally {
    await rm(certificates, { recursive: true });
  }
}

/**
 * The plugins' schemas are in the host's database, so one dump holds all at one moment. One table
 * that cannot be read fails a dump, which is then made again without the parts that fail alone.
 */
async function dumpParts(
  target: PostgresTarget,
  env: NodeJS.ProcessEnv,
  folder: string,
  { written, missing }: BackupLog,
): Promise<void> {
  const file = join(folder, 'modula.dump');
  await writeFile(file, '', { mode: 0o600 });
  const attempt = (selection: readonly string[]): Promise<ToolFailed | undefined> =>
    dumpAndCheck(env, file, selection).then(
      () => undefined,
      (error: unknown) => (error instanceof ToolFailed ? error : Promise.reject(error)),
    );
  // Without a `db_schema` the whole database is the site's.
  const site = target.schema
    ? [only(target.schema), `${only(`${target.schema}$`)}*`, `${only(`${target.schema}#`)}*`]
    : [];
  const failure = await attempt(site);
  if (failure) {
    const schemas = await pluginSchemas(target).catch(() => Promise.reject(failure));
    const bad: string[] = [];
    for (const schema of schemas) {
      const problem = (await attempt([only(schema)]))?.message;
      if (problem === undefined) continue;
      bad.push(schema);
      missing.push({ part: `schema ${schema}`, problem });
    }
    const hostFailure = await attempt([...site, ...bad.map(without)]);
    if (hostFailure) {
      const good = schemas.filter((schema) => !bad.includes(schema));
      if (good.length === 0 || (await attempt(good.map(only)))) throw hostFailure;
      missing.push({ part: "the host's tables", problem: hostFailure.message });
    }
  }
  written.push(file);
}

async function pluginSchemas(target: PostgresTarget): Promise<string[]> {
  const site = new SiteNames(target.schema);
  const db = await openPostgres(directSite(target));
  const names = await new PluginSchemas(db, target).names().finally(() => db.close());
  return names.sort().map((plugin) => site.pluginSchema(plugin));
}

async function dumpAndCheck(
  env: NodeJS.ProcessEnv,
  file: string,
  selection: readonly string[],
): Promise<void> {
  await run('pg_dump', ['--format=custom', '--no-password', `--file=${file}`, ...selection], env);
  // This unpacks every row of the dump, and touches no database.
  await run('pg_restore', [`--file=${devNull}`, file], env);
}

async function run(tool: string, args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  try {
    await promisify(execFile)(tool, args, { env });
  } catch (cause) {
    const { code, stderr } = cause as NodeJS.ErrnoException & { stderr?: string };
    if (code !== 'ENOENT')
      throw new ToolFailed(`${tool} failed: ${stderr?.trim() || code}`, { cause });
    throw new Error(
      `a backup of PostgreSQL needs ${tool}, which is not on the PATH; install the PostgreSQL client tools`,
      { cause },
    );
  }
}
