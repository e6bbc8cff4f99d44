// What the conformance suite needs of a host, and the parts that most drivers share.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { atEnd, Cms } from '../support/cms.js';

export interface Article {
  id: string;
  title: string;
  slug?: string;
  body?: string;
}

/** The host's own answer. `id` is the document's, if it succeeded. */
export interface Answer {
  status: number;
  text: string;
  id?: string;
}

/**
 * A real host in a child process, with one content type that has drafts and the text fields
 * `title`, `slug` and `body`, none of them required. Writes go through its own HTTP API, signed in.
 * A create titled `ROLLBACK` must be rolled back after the plugin system has recorded it, and one
 * titled `NO COMMIT` must fail at COMMIT: see `saboteurs`.
 */
export interface Driver {
  /** The name by which plugins know that type. */
  readonly type: string;
  /** Where `/api/v1/plugins` and `/api/v1/admin` are, once it has started. */
  readonly url: string;
  /** Those of a signed-in administrator. */
  readonly headers: Record<string, string>;
  readonly consolePath: string;
  /** Starts it on the same data as before. Resolves once its plugins have loaded. */
  start(): Promise<void>;
  stop(signal: NodeJS.Signals): Promise<unknown>;
  create(fields: Partial<Article>, published?: boolean): Promise<Answer>;
  /** Of a draft, which stays one. */
  update(id: string, fields: Partial<Article>): Promise<Answer>;
  publish(id: string): Promise<Answer>;
  remove(id: string): Promise<Answer>;
  /** The latest state of every document, once each. */
  list(): Promise<Article[]>;
}

/** `config` has keys for the plugin system, with absolute paths. Its `db_url` is the driver's to choose. */
export type OpenDriver = (site: { folder: string; config: object }) => Promise<Driver>;

/** A host's process, which prints `READY <url>` once it serves. */
export class HostProcess {
  url = '';
  output = '';

  constructor(args, options) {
    this.launch = () => spawn(process.execPath, args, options);
    atEnd(() => this.stop('SIGKILL'));
  }

  async start() {
    const child = (this.child = this.launch());
    this.exited = once(child, 'close').then(([code]) => code);
    child.stderr.on('data', (chunk) => (this.output += chunk));
    this.url = await new Promise((resolve, reject) => {
      createInterface({ input: child.stdout }).on('line', (line) => {
        this.output += `${line}\n`;
        if (line.startsWith('READY ')) resolve(line.slice('READY '.length));
      });
      void this.exited.then((code) => reject(new Error(`exited with ${code}: ${this.output}`)));
    });
  }

  stop(signal) {
    this.child?.kill(signal);
    return this.exited;
  }

  /** An object as `body` is sent as JSON. Resolves to `{status, headers, text, json}`. */
  request(method, path, { body, headers } = {}) {
    return Cms.prototype.request.call(this, method, path, { body, headers, token: null });
  }
}

/**
 * Statements that make the titles `ROLLBACK` and `NO COMMIT` do as `Driver` says. They hang on the
 * table that events go to, so each failure comes after the event was written.
 */
export function saboteurs(dialect: 'sqlite' | 'postgres', table = 'modula_events'): string[] {
  if (dialect === 'sqlite') {
    return [
      `CREATE TABLE saboteur (id INTEGER PRIMARY KEY,
         parent INTEGER REFERENCES saboteur (id) DEFERRABLE INITIALLY DEFERRED)`,
      `CREATE TRIGGER sabotage AFTER INSERT ON ${table} BEGIN
         SELECT RAISE(FAIL, 'sabotage') WHERE NEW.data LIKE '%ROLLBACK%';
         INSERT INTO saboteur (parent) SELECT -1 WHERE NEW.data LIKE '%NO COMMIT%';
       END`,
    ];
  }
  return [
    `CREATE FUNCTION sabotage() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'sabotage'; END $$`,
    `CREATE TRIGGER early AFTER INSERT ON ${table} FOR EACH ROW
       WHEN (NEW.data LIKE '%ROLLBACK%') EXECUTE FUNCTION sabotage()`,
    `CREATE CONSTRAINT TRIGGER late AFTER INSERT ON ${table} INITIALLY DEFERRED FOR EACH ROW
       WHEN (NEW.data LIKE '%NO COMMIT%') EXECUTE FUNCTION sabotage()`,
  ];
}
