import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { AdminClient, AdminClientError } from '../console/client/admin-client.js';
import { readTokenFile, tokenFile } from '../console/client/token-file.js';
import { LISTEN_KEYS, listenOn, localUrl } from '../config/listen-host.js';
import type { Config } from '../config/schema.js';
import { optionsOf, type CommonOptions } from './command.js';

export async function configOf(
  { config, overlay }: CommonOptions,
  only?: readonly string[],
): Promise<Config> {
  const { loadConfig } = await import('../config/load.js');
  return loadConfig(config, overlay, only).config;
}

/** The server's URL and a token for it. The token file is for this machine's server alone. */
export async function serverOf(
  options: CommonOptions,
): Promise<{ baseUrl: string; token: string }> {
  if (!options.url && !existsSync(options.config)) {
    throw new Error(
      `${options.config}: no such file; run this in the site's folder, pass --config, or name the server with --url and --token`,
    );
  }
  const baseUrl = options.url ? parseUrl(options.url).href : await configuredUrl(options);
  const given = options.token?.trim();
  if (given) return { baseUrl, token: given };
  if (options.url && !(await isOwnServer(options))) {
    throw new Error(
      `${baseUrl} is not the server of ${options.config}, so pass --token or set MODULA_TOKEN`,
    );
  }
  const file = tokenFile(options.config);
  const token = readTokenFile(file);
  if (token) return { baseUrl, token };
  if (existsSync(file))
    throw new Error(`cannot read ${file}; run this as the server's user, or pass --token`);
  throw new AdminClientError(
    0,
    `the server does not seem to be running: there is no ${file}. Start the server, or pass --token if it is running already`,
  );
}

export async function connect(options: CommonOptions): Promise<AdminClient> {
  return new AdminClient(await serverOf(options));
}

/** The config, for a command that works on its files and not through the server. */
export async function localConfig(command: Command): Promise<Config> {
  const config = await configOf(optionsOf(command));
  await refuseRemote(command);
  return config;
}

/** Throws if `--url` names another machine's server, which such a command would leave untouched. */
export async function refuseRemote(command: Command): Promise<void> {
  const options = optionsOf(command);
  if (command.getOptionValueSource('url') === 'cli' && !(await isOwnServer(options))) {
    throw new Error(
      `this command works on the files of ${options.config}, and cannot act on ${options.url}; run it on that machine`,
    );
  }
}

/** Whether `--url` is absent, loopback or the configured address. */
export async function isOwnServer(options: CommonOptions): Promise<boolean> {
  if (!options.url) return true;
  const { hostname, origin } = parseUrl(options.url);
  if (/^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)) return true;
  return existsSync(options.config) && origin === new URL(await configuredUrl(options)).origin;
}

/** An operator's shell lacks the server's secrets, and a slip in another key must not lock them out. */
async function configuredUrl(options: CommonOptions): Promise<string> {
  return localUrl(listenOn(await configOf(options, LISTEN_KEYS)));
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (
    url &&
    /^https?:$/.test(url.protocol) &&
    !(url.username + url.password + url.search + url.hash)
  )
    return url;
  throw new Error('--url must look like http://127.0.0.1:8080 or https://example.com/cms');
}
