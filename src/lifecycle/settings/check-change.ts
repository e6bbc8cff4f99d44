import { didYouMean } from '../../config/nearest.js';
import type { Declared } from './declared.js';
import type { Held } from './plugin-settings.js';
import type { SettingWrite } from './setting-store.js';
import { MAX_VALUE_BYTES, needsValue, readAs } from './settings.js';

const MAX_DEPTH = 32;

export interface ChangeContext {
  readonly plugin: string;
  readonly declared: ReadonlyMap<string, Declared>;
  readonly held: ReadonlyMap<string, Held>;
  readonly isRunning: boolean;
}

/** What to write for `values`, in which null unsets, and what is wrong by name. No problem quotes a value. */
export function checkChange(
  context: ChangeContext,
  values: readonly (readonly [string, unknown])[],
): { writes: SettingWrite[]; problems: Map<string, string> } {
  const writes: SettingWrite[] = [];
  const problems = new Map<string, string>();
  for (const [name, value] of values) {
    const problem = value === null ? unsetProblem(context, name) : setProblem(context, name, value);
    if (problem !== undefined) problems.set(name, problem);
    const held = context.held.get(name);
    const isSecret = held?.secret || context.declared.get(name)?.by.some(({ secret }) => secret);
    const staysInUse = value !== null || held?.configured !== undefined;
    writes.push({ name, value, secret: isSecret === true && staysInUse });
  }
  return { writes, problems };
}

function setProblem(context: ChangeContext, name: string, value: unknown): string | undefined {
  const declared = context.declared.get(name);
  if (!declared) return unknown(context, name);
  if (context.held.get(name)?.configured !== undefined) return fixed(context, name);
  // An empty form field or shell variable must not wipe a secret.
  if (value === '') return 'is empty; give a value, or unset it';
  const tooDeep = `is nested more than ${MAX_DEPTH} deep`;
  if (isDeeper(value, MAX_DEPTH)) return tooDeep;
  if (
    Buffer.byteLength(typeof value === 'string' ? value : JSON.stringify(value)) > MAX_VALUE_BYTES
  )
    return `is larger than ${MAX_VALUE_BYTES / 1024} KiB`;
  for (const declaration of declared.by) {
    const read = readAs(declaration, value);
    if ('allowed' in read) {
      const json = declaration.type === 'table' ? ', in JSON' : '';
      const when = declaration === declared.by[0] ? '' : ' for the next version';
      return `must be ${read.allowed}${json}${when}`;
    }
    if (isDeeper(read.value, MAX_DEPTH)) return tooDeep;
  }
  return undefined;
}

function unsetProblem(context: ChangeContext, name: string): string | undefined {
  const { configured, stored } = context.held.get(name) ?? {};
  const declared = context.declared.get(name);
  if (!stored) {
    if (!declared) return unknown(context, name);
    return configured === undefined ? undefined : fixed(context, name);
  }
  const isNeeded = context.isRunning && declared?.current && needsValue(declared.current);
  if (!isNeeded || configured !== undefined) return undefined;
  return 'is required; give it another value, or disable the plugin first';
}

function unknown({ declared }: ChangeContext, name: string): string {
  return `is not a setting of this plugin${didYouMean(name, [...declared.keys()])}`;
}

function fixed({ plugin }: ChangeContext, name: string): string {
  return `is fixed by plugin_settings.${plugin}.${name} in the config; change or remove it there`;
}

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => isDeeper(item, levels - 1));
}
