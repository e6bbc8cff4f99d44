import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/schema.js';
import type { Logger } from '../../pool/plugin-log.js';
import type { Database, Sql } from '../../storage/database.js';
import type { Sharing } from '../../storage/sharing.js';
import { LifecycleError } from '../lifecycle-error.js';
import { KeySource } from './key-source.js';
import type { SecretKey } from './secret-key.js';
import {
  alone,
  deleteRows,
  encryptedSettings,
  putRow,
  rowsOf,
  type SettingRow,
} from './setting-rows.js';

const MAX_NAMED_SECRETS = 20;

export interface SettingStoreOptions {
  readonly config: Config;
  readonly db: Database;
  readonly logger: Logger;
  readonly sharing: Sharing | undefined;
}

export interface StoredValue {
  /** As it was given, so that a later version may read it as another type. Undefined if it is `unreadable`. */
  readonly value: unknown;
  /** Why this node cannot decrypt it. */
  readonly unreadable?: string;
  readonly encrypted: boolean;
  readonly by: string;
  readonly at: string;
}

export interface Remembered {
  readonly secret: boolean;
  readonly stored: StoredValue | undefined;
}

/** A null `value` unsets. With `secret`, a value is encrypted, and the name stays secret without one. */
export interface SettingWrite {
  readonly name: string;
  readonly value: unknown;
  readonly secret: boolean;
}

export interface Written {
  /** Set for the first secret under a key file: what the administrator must now do. */
  readonly keyAdvice: string | undefined;
  /** Puts back what was there, except where something else has been stored since. */
  undo(): Promise<void>;
}

/** The settings that all nodes share, with the secrets among them encrypted. */
export class SettingStore {
  readonly #options: SettingStoreOptions;
  readonly #keys: KeySource;

  constructor(options: SettingStoreOptions) {
    this.#options = options;
    this.#keys = new KeySource(options.config);
  }

  async read(plugin: string): Promise<Map<string, Remembered>> {
    const remembered = new Map<string, Remembered>();
    for (const [name, row] of await rowsOf(this.#options.db, plugin))
      remembered.set(name, { secret: row.secret === 1, stored: await this.#open(plugin, row) });
    return remembered;
  }

  /** All or nothing. */
  write(plugin: string, writes: readonly SettingWrite[], actor: string): Promise<Written> {
    const { db } = this.#options;
    const stamp = { set_by: actor, set_at: new Date().toISOString() };
    return alone(db, async (tx) => {
      const needsKey = writes.some(({ secret, value }) => secret && value !== null);
      const { key, keyAdvice } = needsKey ? await this.#siteKey(tx) : {};
      const before = await rowsOf(tx, plugin);
      for (const { name, value, secret } of writes) {
        const json = value === null ? null : JSON.stringify(value);
        const row = { name, value: json, secret: Number(secret), key_id: null, ...stamp };
        const kept = secret ? encrypted(plugin, row, key) : json === null ? undefined : row;
        await putRow(tx, plugin, name, kept);
      }
      const after = await rowsOf(tx, plugin);
      const undo = async (tx: Sql): Promise<void> => {
        const now = await rowsOf(tx, plugin);
        for (const { name } of writes) {
          if (isDeepStrictEqual(now.get(name), after.get(name)))
            await putRow(tx, plugin, name, before.get(name));
        }
      };
      return { keyAdvice, undo: () => alone(db, undo) };
    });
  }

  /**
   * Remembers that these are secret, and encrypts what was stored before they were. Where nodes
   * share the database it makes no key for that, since the others would lose the value.
   */
  async keepSecret(plugin: string, names: readonly string[]): Promise<void> {
    const { db, sharing } = this.#options;
    await alone(db, async (tx) => {
      const rows = await rowsOf(tx, plugin);
      for (const name of names) {
        const blank = { name, value: null, key_id: null, set_by: '', set_at: '' };
        const row = { ...(rows.get(name) ?? blank), secret: 1 };
        if (row.key_id !== null) continue;
        const mayEncrypt =
          row.value !== null && (!sharing || (await this.#keys.find().catch(ifRefused)));
        const { key } = (mayEncrypt && (await this.#siteKey(tx).catch(ifRefused))) || {};
        await putRow(tx, plugin, name, encrypted(plugin, row, key));
      }
    });
  }

  forget(plugin: string): Promise<void> {
    return deleteRows(this.#options.db, plugin);
  }

  async #open(plugin: string, row: SettingRow): Promise<StoredValue | undefined> {
    if (row.value === null) return undefined;
    const about = { encrypted: row.key_id !== null, by: row.set_by, at: row.set_at };
    let json: string | undefined = row.value;
    let unreadable = 'it is damaged, or was stored for another setting; set it again';
    try {
      if (row.key_id !== null)
        json = (await this.#keys.require(row.key_id)).decrypt([plugin, row.name], json);
      if (json !== undefined) return { ...about, value: JSON.parse(json) };
    } catch (error) {
      // The message of a SyntaxError would quote the value.
      if (error instanceof LifecycleError) unreadable = error.message;
    }
    return { ...about, value: undefined, unreadable };
  }

  /** The key of the secrets that there are. Only while there are none will another do. */
  async #siteKey(tx: Sql): Promise<{ key?: SecretKey; keyAdvice?: string }> {
    const secrets = await encryptedSettings(tx);
    if (secrets[0]) {
      const key = await this.#keys.require(secrets[0].key_id).catch(({ message }: Error) => {
        const names = secrets.slice(0, MAX_NAMED_SECRETS).map((one) => `${one.plugin}.${one.name}`);
        const more = secrets.length > names.length ? ', and more' : '';
        throw new LifecycleError(
          'CONFLICT',
          `${message}. If it is lost, first unset what it encrypted: ${names.join(', ')}${more}`,
        );
      });
      return { key };
    }
    const key = (await this.#keys.find()) ?? (await this.#keys.make());
    if (this.#options.config.plugin_secret_key !== '') return { key };
    const nodes = this.#options.sharing ? ', and give every other node the same key' : '';
    const keyAdvice = `secret settings are encrypted with the key in ${this.#keys.place}. No backup holds it: keep a copy, out of version control${nodes}`;
    this.#options.logger.warn({}, keyAdvice);
    return { key, keyAdvice };
  }
}

function encrypted(plugin: string, row: SettingRow, key: SecretKey | undefined): SettingRow {
  if (!key || row.value === null) return row;
  return { ...row, value: key.encrypt([plugin, row.name], row.value), key_id: key.id };
}

function ifRefused(error: unknown): undefined {
  if (error instanceof LifecycleError) return undefined;
  throw error;
}
