import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { PostgresTarget } from './target.js';

/** The plugins' schemas are in the host's database, so one dump holds all at one moment. */
export async function dump(
  target: PostgresTarget,
  folder: string,
  written: string[],
): Promise<void> {
  const file = join(folder, 'modula.dump');
  written.push(file);
  // Other users of the machine can read a command line.
  const url = new URL(target.url);
  const password = url.searchParams.get('password') ?? decodeURIComponent(url.password);
  url.password = '';
  if (url.searchParams.has('password')) url.searchParams.delete('password');
  try {
    await promisify(execFile)(
      'pg_dump',
      ['--format=custom', '--no-password', `--file=${file}`, `--dbname=${url.href}`],
      { env: { ...process.env, ...(password && { PGPASSWORD: password }) } },
    );
  } catch (cause) {
    const { code, stderr } = cause as NodeJS.ErrnoException & { stderr?: string };
    throw new Error(
      code === 'ENOENT'
        ? 'a backup of PostgreSQL needs pg_dump, which is not on the PATH; install the PostgreSQL client tools'
        : `pg_dump failed: ${stderr?.trim() || code}`,
      { cause },
    );
  }
}
