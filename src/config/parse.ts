import { resolve } from 'node:path';
import { backendOf } from '../storage/backends.js';
import { corsWarnings } from './cors.js';
import type { Key } from './kinds.js';
import { didYouMean } from './nearest.js';
import { KEYS, type Config } from './schema.js';
import { sitePathProblems } from './site-paths.js';

/** A config that cannot be used. The message has one line for each problem. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export interface ParsedConfig {
  readonly config: Config;
  readonly warnings: readonly string[];
  /** Problems in `plugin_settings` that stop only the plugin concerned, by its name. */
  readonly pluginErrors: ReadonlyMap<string, readonly string[]>;
}

/** `${VAR}`, `${VAR:-default}`, or `$${` for a plain `${`. */
const VARIABLE = /\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g;

/** Never shown in an error. */
const SECRET_KEYS = new Set([
  'db_password',
  'db_url',
  'db_direct_url',
  'plugin_settings',
  'plugin_secret_key',
  'plugin_request_proxy',
]);

/**
 * Checks `input`, expands `${VAR}`, fills in defaults and resolves paths from `folder`.
 * `source` starts each message. A null or empty value means the default.
 */
export function parseConfig(input: object, folder: string, source = 'config'): ParsedConfig {
  const given = new Map<string, unknown>(Object.entries(input));
  const values: Record<string, unknown> = {};
  const problems: string[] = [];
  const pluginErrors = new Map<string, string[]>();
  const onUnset: OnUnset = (variable, path) => {
    const problem = `${path.join('.')} uses \${${variable}}, which is not set; set it or write \${${variable}:-default}`;
    const plugin = path[0] === 'plugin_settings' ? path[1] : undefined;
    if (plugin === undefined) problems.push(problem);
    else pluginErrors.set(plugin, [...(pluginErrors.get(plugin) ?? []), problem]);
  };
  for (const [name, key] of Object.entries<Key>(KEYS)) {
    const value = expand(given.get(name), [name], onUnset);
    const result = key.schema.safeParse(
      value === undefined || value === null || value === '' ? key.fallback : value,
    );
    if (result.success) values[name] = result.data;
    else problems.push(wrongValue(name, value, key));
  }
  const config = values as Config;
  if (problems.length === 0) problems.push(...conflicts(config));
  if (problems.length > 0)
    throw new ConfigError(problems.map((line) => `${source}: ${line}`).join('\n'));

  const warnings = [...given.keys()]
    .filter((name) => isMeantForPlugins(name) && !Object.hasOwn(KEYS, name))
    .map(
      (name) =>
        `${source}: unknown key ${show(name)} is ignored${didYouMean(name.toLowerCase(), Object.keys(KEYS))}`,
    );
  for (const warning of corsWarnings(config.cors_origins, config.cors_credentials))
    warnings.push(`${source}: ${warning}`);
  return { config: withAbsolutePaths(config, folder), warnings, pluginErrors };
}

/** What `plugin_settings` gives one plugin. Throws if that cannot be used. */
export function settingsOf(
  { config, pluginErrors }: ParsedConfig,
  plugin: string,
): Record<string, unknown> | undefined {
  const errors = pluginErrors.get(plugin);
  if (errors) throw new ConfigError(errors.join('\n'));
  return new Map(Object.entries(config.plugin_settings)).get(plugin);
}

function wrongValue(name: string, value: unknown, key: Key): string {
  const shown = SECRET_KEYS.has(name) ? 'not valid' : show(value);
  return `${name} is ${shown}; it must be ${key.allowed}`;
}

/** The file is shared with the CMS, so any other unknown key is none of our business. */
function isMeantForPlugins(name: string): boolean {
  const [prefix = ''] = name.trim().toLowerCase().split(/[_-]/);
  return (
    prefix.startsWith('plugin') || (prefix.startsWith('p') && !!didYouMean(prefix, ['plugin']))
  );
}

function conflicts(config: Config): string[] {
  const problems: string[] = [];
  if (config.plugin_hook_reserve_vms >= config.plugin_max_vms) {
    problems.push(
      `plugin_hook_reserve_vms (${config.plugin_hook_reserve_vms}) must be less than plugin_max_vms (${config.plugin_max_vms})`,
    );
  }
  const urlProblem = backendOf(config.db_driver).address.problem(config.db_url);
  if (urlProblem) problems.push(urlProblem);
  return [...problems, ...sitePathProblems(config.plugin_paths)];
}

function withAbsolutePaths(config: Config, folder: string): Config {
  return {
    ...config,
    plugin_directory: resolve(folder, config.plugin_directory),
    plugin_secret_key_file: resolve(folder, config.plugin_secret_key_file),
    ssh_authorized_keys: resolve(folder, config.ssh_authorized_keys),
    db_url: backendOf(config.db_driver).address.absolute(config.db_url, folder),
    db_direct_url: backendOf('postgres').address.absolute(config.db_direct_url, folder),
  };
}

type OnUnset = (variable: string, path: readonly string[]) => void;

function expand(value: unknown, path: readonly string[], onUnset: OnUnset): unknown {
  if (typeof value === 'string') {
    return value.replace(VARIABLE, (_, variable?: string, fallback?: string) => {
      if (variable === undefined) return '${';
      const set = process.env[variable];
      if (set === undefined && fallback === undefined) onUnset(variable, path);
      return set || (fallback ?? '');
    });
  }
  if (Array.isArray(value)) return value.map((item) => expand(item, path, onUnset));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, expand(item, [...path, name], onUnset)]),
  );
}

/** A value as an error message quotes it. */
export function show(value: unknown): string {
  const shown = JSON.stringify(value) ?? String(value);
  return shown.length > 120 ? `${shown.slice(0, 120)}...` : shown;
}
