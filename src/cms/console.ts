import { dirname, join, resolve } from 'node:path';
import type { Logger } from 'pino';
import { didYouMean } from '../config/nearest.js';
import type { Config } from '../config/schema.js';
import type { User } from '../index.js';
import { CONTENT_FIELDS } from '../console/terminal/content-fields.js';
import { SshThread } from '../console/terminal/ssh/thread.js';
import { hashSecret, newSecret } from './tokens.js';

const HOST_KEY_FILE = '.ssh-host-key';

export interface ConsoleOptions {
  readonly config: Config;
  readonly configFile: string;
  readonly logger: Logger;
  /** The server's own URL. */
  readonly url: string;
  /** The users whose tokens live only in memory, by the token's hash. */
  readonly guests: Map<string, User>;
}

/** Offers the console over SSH, if the config says so. */
export async function startSsh(options: ConsoleOptions): Promise<SshThread | undefined> {
  const { config, configFile, logger, url, guests } = options;
  if (!config.ssh_port) return undefined;
  const host = config.ssh_port.host || config.ssh_host || '127.0.0.1';
  const { port } = config.ssh_port;
  const thread = new SshThread(
    {
      host,
      port,
      hostKeyFile: join(dirname(resolve(configFile)), HOST_KEY_FILE),
      authorizedKeysFile: config.ssh_authorized_keys,
      baseUrl: url,
    },
    {
      log: (level, message, fields = {}) => logger[level](fields, message),
      grant({ fingerprint, name }) {
        const token = newSecret();
        guests.set(hashSecret(token), { id: fingerprint, name, role: 'admin' });
        return { token, revoke: () => guests.delete(hashSecret(token)) };
      },
    },
  );
  await thread.start().catch((cause: NodeJS.ErrnoException) => {
    const reason =
      cause.code === 'EADDRINUSE'
        ? 'the port is in use; stop what uses it, or change "ssh_port" in the config'
        : cause.message;
    throw new Error(`cannot offer SSH on ${host}:${port}: ${reason}`, { cause });
  });
  return thread;
}

export function warnOfUnknownFields({ plugin_fields: fields }: Config, logger: Logger): void {
  const known: readonly string[] = CONTENT_FIELDS;
  for (const field of Object.keys(fields).filter((name) => !known.includes(name))) {
    logger.warn(
      `plugin_fields names ${JSON.stringify(field)}, which is not one of ${known.join(', ')}${didYouMean(field, known)}`,
    );
  }
}
