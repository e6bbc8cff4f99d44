import { isIP } from 'node:net';
import { listenOn } from './listen-host.js';
import type { Config } from './schema.js';

const NEVER = Number.MAX_SAFE_INTEGER;
const LOOPBACK = '127.0.0.1';

/** A name will not do, not even `localhost`, since the machine decides where it leads. */
function isLoopback(host: string): boolean {
  return host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** The config as `modula dev` runs it, and a warning for each address that it will not use. */
export function forDevelopment(config: Config): { config: Config; warnings: string[] } {
  const warnings: string[] = [];
  const local = (what: string, host = 'every address'): string => {
    if (isLoopback(host)) return host;
    if (host !== 'localhost')
      warnings.push(`${what} listens on ${LOOPBACK} only, and not on ${host} as the config says`);
    return LOOPBACK;
  };
  const [http, ssh] = [listenOn(config), config.ssh_port];
  return {
    warnings,
    config: {
      ...config,
      development: true,
      port: { host: local('modula dev', http.host), port: http.port },
      ssh_port: ssh && { ...ssh, host: local('SSH', ssh.host || config.ssh_host || LOOPBACK) },
      plugin_enabled: true,
      plugin_hot_reload: true,
      plugin_max_failures: NEVER,
      plugin_hook_max_consecutive_aborts: NEVER,
      plugin_request_cb_failures: NEVER,
    },
  };
}
