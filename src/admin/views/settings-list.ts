import type { Declared } from '../../lifecycle/settings/declared.js';
import { hasValue, type Held } from '../../lifecycle/settings/plugin-settings.js';
import { needsValue, readAs } from '../../lifecycle/settings/settings.js';
import type { Setting } from '../settings-wire.js';

/** What may be shown of a plugin's settings: those that are declared, and any other that is stored. */
export function listSettings(
  declared: ReadonlyMap<string, Declared>,
  held: ReadonlyMap<string, Held>,
): Setting[] {
  const stored = [...held].flatMap(([name, one]) => (one.stored ? [name] : []));
  const names = [...new Set([...declared.keys(), ...stored])].sort();
  return names.map((name) => settingOf(name, declared.get(name), held.get(name)));
}

function settingOf(name: string, declared: Declared | undefined, held: Held | undefined): Setting {
  const [declaration] = declared?.by ?? [];
  const { configured, stored } = held ?? {};
  const secret = held?.secret === true || declared?.by.some((one) => one.secret) === true;
  const fallback = declaration?.default ?? null;
  const given = configured ?? stored?.value;
  const read = declaration && given !== undefined ? readAs(declaration, given) : undefined;
  const value = read && 'value' in read ? read.value : (given ?? fallback);
  return {
    name,
    type: declaration?.type ?? null,
    description: declaration?.description ?? '',
    required: declared?.by.some((one) => one.required) === true,
    secret,
    default: secret ? null : fallback,
    value: secret ? null : value,
    source: sourceOf(held, fallback),
    upcoming: declared !== undefined && declared.current === undefined,
    stored: stored ? { by: stored.by, at: stored.at } : null,
    problem: problemOf(declared, held, secret),
  };
}

function sourceOf(held: Held | undefined, fallback: unknown): Setting['source'] {
  if (held?.configured !== undefined) return 'config';
  if (held?.stored) return 'stored';
  return fallback === null ? 'none' : 'default';
}

function problemOf(
  declared: Declared | undefined,
  held: Held | undefined,
  secret: boolean,
): string | undefined {
  if (!declared) return 'is stored, but the plugin does not declare it; unset it';
  if (!hasValue(held))
    return declared.by.some(needsValue) ? 'is required, and has no value' : undefined;
  const { configured, stored } = held ?? {};
  const given = configured ?? stored?.value;
  if (given === undefined) return `cannot be read: ${stored?.unreadable}`;
  for (const declaration of declared.by) {
    const read = readAs(declaration, given);
    if ('allowed' in read)
      return `must be ${read.allowed}${declaration === declared.by[0] ? '' : ' for the next version'}`;
  }
  if (!secret || stored?.encrypted !== false) return undefined;
  return 'was stored before it became secret, and is not encrypted; set it again';
}
