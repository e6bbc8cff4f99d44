import type { Config } from './schema.js';

/** The keys that `listenOn` reads. */
export const LISTEN_KEYS = ['port', 'environment', 'client_site'] as const;

type ListenConfig = Pick<Config, (typeof LISTEN_KEYS)[number]>;

/** The address and port that `modula serve` listens on. An undefined host is every address. */
export function listenOn({ port, environment, client_site: site }: ListenConfig): {
  host: string | undefined;
  port: number;
} {
  const { host, port: number } = port ?? { host: '', port: 8080 };
  if (host !== '') return { host, port: number };
  if (environment.endsWith('-docker')) return { host: '0.0.0.0', port: number };
  if (environment !== 'local' && site !== '')
    return { host: site.replace(/^\w+:\/\/|(:\d+)?(\/.*)?$/g, ''), port: number };
  return {
    host: environment === 'local' || environment === 'development' ? '127.0.0.1' : undefined,
    port: number,
  };
}

/** The URL at which this machine reaches a server that listens there. */
export function localUrl({ host, port }: { host: string | undefined; port: number }): string {
  const name = host === undefined || host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${name.includes(':') ? `[${name}]` : name}:${port}`;
}
