import { randomBytes } from 'node:crypto';
import { link, open, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { normaliseText } from '../../config/decode-text.js';
import { KEYS, type Config } from '../../config/schema.js';
import { LifecycleError } from '../lifecycle-error.js';
import { SecretKey } from './secret-key.js';

const MAX_FILE_BYTES = 4096;

/** This node's key: the config's, or else a file's. The file is read at each use, so it can be put there while the server runs. */
export class KeySource {
  readonly #configured: string;
  readonly #file: string;

  constructor(config: Config) {
    this.#configured = config.plugin_secret_key;
    this.#file = config.plugin_secret_key_file;
  }

  /** Where the key is, in words. */
  get place(): string {
    return this.#configured === '' ? `the file ${this.#file}` : 'plugin_secret_key';
  }

  /** Undefined if there is none. Throws if the file is there but of no use. */
  async find(): Promise<SecretKey | undefined> {
    if (this.#configured !== '') return new SecretKey(this.#configured);
    let text = '';
    try {
      if ((await stat(this.#file)).size <= MAX_FILE_BYTES)
        text = normaliseText(await readFile(this.#file)).toString();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT') return undefined;
      throw refusal(
        `the key file ${this.#file} cannot be read (${code}); see that it is a file which the server's user may read`,
      );
    }
    const { data: key } = KEYS.plugin_secret_key.schema.safeParse(text);
    if (key) return new SecretKey(key);
    throw refusal(
      `the key file ${this.#file} must hold ${KEYS.plugin_secret_key.allowed}; put your copy of it back`,
    );
  }

  /** The key with this `id`. Throws if this node has none, or another. */
  async require(id: string): Promise<SecretKey> {
    const key = await this.find();
    if (key?.id === id) return key;
    const lack = key
      ? `the key in ${this.place} is not the one that the secret settings were encrypted with`
      : `this node has no key for secret settings: plugin_secret_key is not set, and there is no ${this.#file}`;
    throw refusal(
      `${lack}; give this node that key, from another node or from your copy (see docs/settings.md)`,
    );
  }

  /** Makes the file, unless another process just has. */
  async make(): Promise<SecretKey> {
    // Linked into place, so it is never half written and never replaces a key.
    const fresh = `${this.#file}.${randomBytes(6).toString('hex')}`;
    try {
      const text = `${randomBytes(32).toString('hex')}\n`;
      await writeFile(fresh, text, { mode: 0o600, flag: 'wx', flush: true });
      await link(fresh, this.#file).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'EEXIST') throw error;
      });
      await syncFolder(dirname(this.#file));
    } catch (error) {
      throw this.#cannotMake((error as NodeJS.ErrnoException).code);
    } finally {
      await rm(fresh, { force: true }).catch(() => undefined);
    }
    const key = await this.find();
    if (!key) throw this.#cannotMake('a link to nothing is in its place');
    return key;
  }

  #cannotMake(why: string | undefined): LifecycleError {
    return refusal(
      `the key file ${this.#file} cannot be made (${why}); set plugin_secret_key, or a plugin_secret_key_file that the server may write`,
    );
  }
}

function refusal(message: string): LifecycleError {
  return new LifecycleError('CONFLICT', message);
}

/** The key must outlast a power cut that its secrets do. Not every system can sync a folder. */
async function syncFolder(folder: string): Promise<void> {
  await open(folder)
    .then((handle) => handle.sync().finally(() => handle.close()))
    .catch(() => undefined);
}
