import { statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import type { PostgresSite } from '../target.js';
import { optionalFile, Parameters } from './parameters.js';
import { resolveTls } from './resolve-tls.js';
import { STARTUP_SETTINGS, type Server } from './server.js';

/** The one reading of a site's URL, for every program that connects. Throws if it cannot be used. */
export function resolveServer(
  { url, password }: Pick<PostgresSite, 'url' | 'password'>,
  env: NodeJS.ProcessEnv,
): Server {
  const given = new Parameters(url, env);
  const host = given.get('host') ?? 'localhost';
  const port = Number(given.get('port') ?? 5432);
  if (!Number.isInteger(port) || port < 1 || port > 65_535)
    throw new Error('the port must be a whole number from 1 to 65535');
  const user = given.get('user') ?? (env.USER || userInfo().username);
  const database = given.get('dbname') ?? user;
  const timeouts = STARTUP_SETTINGS.flatMap((name) =>
    given.inUrl(name) ? [[name, parseInt(given.inUrl(name) ?? '')] as const] : [],
  );
  return {
    host,
    port,
    user,
    database,
    password:
      given.inUrl('password') ??
      (password || env.PGPASSWORD || filedPassword(given, [host, String(port), database, user])),
    options: given.get('options'),
    applicationName: given.inUrl('application_name'),
    timeouts: Object.fromEntries(timeouts),
    tls: resolveTls(given, host),
  };
}

/** From `~/.pgpass`, which counts only if nobody else may read it. */
function filedPassword(given: Parameters, wanted: readonly string[]): string | undefined {
  const { HOME, APPDATA } = given.env;
  const onWindows = process.platform === 'win32';
  const usual = onWindows
    ? APPDATA && join(APPDATA, 'postgresql', 'pgpass.conf')
    : HOME && join(HOME, '.pgpass');
  const path = given.get('passfile') ?? usual;
  const text = optionalFile(path);
  if (!path || !text || (!onWindows && statSync(path).mode & 0o077)) return undefined;
  for (const line of text.split(/\r?\n/)) {
    const fields = [...`${line}:`.matchAll(/((?:\\.|[^\\:])*):/g)].map(([, field = '']) =>
      field.replace(/\\(.)/g, '$1'),
    );
    if (wanted.every((value, at) => fields[at] === '*' || fields[at] === value)) return fields[4];
  }
  return undefined;
}
