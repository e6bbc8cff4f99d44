import { readFileSync } from 'node:fs';

/** By libpq's name for each parameter. */
const VARIABLES: Readonly<Record<string, string>> = {
  host: 'PGHOST',
  port: 'PGPORT',
  user: 'PGUSER',
  dbname: 'PGDATABASE',
  passfile: 'PGPASSFILE',
  options: 'PGOPTIONS',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslnegotiation: 'PGSSLNEGOTIATION',
  channel_binding: 'PGCHANNELBINDING',
};

/** Stands in where a URL has a user and no host, which libpq allows and `URL` does not. */
const NO_HOST = 'no-host.invalid';

/** A `%` that begins no escape stands for itself. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The parameters of a connection: those of its URL, and else those of the environment. */
export class Parameters {
  readonly #given: ReadonlyMap<string, string>;

  constructor(
    text: string,
    readonly env: NodeJS.ProcessEnv,
  ) {
    const whole = URL.canParse(text) ? text : text.replace('@/', `@${NO_HOST}/`);
    if (!URL.canParse(whole))
      throw new Error(
        'the URL is not valid; name one host, and write any / ? or # in a password as %2F, %3F or %23',
      );
    const url = new URL(whole);
    const parts = Object.entries({
      host: url.hostname.replace(NO_HOST, '').replace(/^\[(.*)\]$/, '$1'),
      port: url.port,
      user: url.username,
      password: url.password,
      dbname: url.pathname.slice(1),
    }).map(([name, value]) => [name, decoded(value)] as const);
    this.#given = new Map([...parts, ...url.searchParams].filter(([, value]) => value !== ''));
  }

  inUrl(name: string): string | undefined {
    return this.#given.get(name);
  }

  get(name: string): string | undefined {
    return this.inUrl(name) ?? (this.env[VARIABLES[name] ?? ''] || undefined);
  }

  /** The text of the file that a parameter names. */
  file(name: string): string | undefined {
    const path = this.get(name);
    if (path === undefined) return undefined;
    try {
      return readFileSync(path, 'utf8');
    } catch (cause) {
      const { code } = cause as NodeJS.ErrnoException;
      throw new Error(`cannot read ${path}, which ${name} names (${code})`, { cause });
    }
  }
}

/** Undefined for a file that is not there or cannot be read. */
export function optionalFile(path: string | undefined): string | undefined {
  try {
    return path ? readFileSync(path, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}
