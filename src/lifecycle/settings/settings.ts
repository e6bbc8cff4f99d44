import { z } from 'zod';
import { flag } from '../../config/kinds.js';
import { didYouMean } from '../../config/nearest.js';
import { show } from '../../config/parse.js';

const MAX_SETTINGS = 100;
/** Of a stored value. */
export const MAX_VALUE_BYTES = 64 * 1024;
/** The host searches every log line for each of them, so a plugin may not choose how many. */
const MAX_SECRET_DEFAULTS = 16;
const NAME = /^[A-Za-z_][\w.-]{0,63}$/;
const FIELDS = ['name', 'type', 'default', 'required', 'secret', 'description'];

const table = z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())]);
const numeral = z
  .string()
  .regex(/^\s*-?\d+(\.\d+)?([eE][+-]?\d+)?\s*$/)
  .transform(Number);

/** A value from `${VAR}` is always text, so every type can be read from text too. */
const TYPES = {
  string: { allowed: 'a string', schema: z.union([z.string(), z.int().transform(String)]) },
  number: { allowed: 'a number', schema: z.union([z.number(), numeral.pipe(z.number())]) },
  integer: { allowed: 'a whole number', schema: z.union([z.int(), numeral.pipe(z.int())]) },
  boolean: flag(false, ''),
  table: {
    allowed: 'an object or a list',
    schema: z.union([table, z.string().transform(jsonOrNothing).pipe(table)]),
  },
};

export type SettingType = keyof typeof TYPES;

export interface SettingDeclaration {
  readonly name: string;
  readonly type: SettingType;
  /** JSON data, or undefined when there is none. */
  readonly default: unknown;
  readonly required: boolean;
  readonly secret: boolean;
  readonly description: string;
}

export interface ResolvedSettings {
  /** Every declared setting; null when it has no value. */
  readonly values: Record<string, unknown>;
  /** The texts to mask. */
  readonly secrets: string[];
  readonly warnings: string[];
}

type Entry = Record<string, unknown>;

/**
 * Reads `plugin_info.settings`: declarations by name, or a list of them with `name`.
 * ModulaCMS gives the field no meaning, so a plugin may keep its own data there. An entry that does
 * not look like a declaration is passed over; one that does, but is wrong, throws.
 */
export function parseSettingDeclarations(raw: unknown): SettingDeclaration[] {
  const entries: [unknown, unknown][] = Array.isArray(raw)
    ? raw.map((entry: unknown) => [isObject(entry) ? entry.name : undefined, entry])
    : Object.entries(isObject(raw) ? raw : {});
  const declarations = entries.flatMap(([name, entry]) =>
    typeof name === 'string' && looksDeclared(entry) ? [declaration(name, entry)] : [],
  );
  if (declarations.length > MAX_SETTINGS) {
    throw new Error(
      `plugin_info.settings declares ${declarations.length} settings; the limit is ${MAX_SETTINGS}`,
    );
  }
  const names = declarations.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Error(`plugin_info.settings declares "${repeated}" twice`);
  const hidden = declarations.flatMap((one) => (one.secret ? textsIn(one.default) : []));
  if (hidden.filter((text) => text !== '').length > MAX_SECRET_DEFAULTS) {
    throw new Error(
      `plugin_info.settings has more than ${MAX_SECRET_DEFAULTS} values in the defaults of its secrets; leave secrets for the administrator to set`,
    );
  }
  return declarations;
}

/** A value with what is known of it beyond its declaration. No log or JSON can show it. */
export class GivenValue {
  readonly #value: unknown;

  constructor(
    value: unknown,
    /** Some version has called it secret. */
    readonly secret: boolean,
    /** It comes from the database, not the config. */
    readonly stored: boolean,
  ) {
    this.#value = value;
  }

  get value(): unknown {
    return this.#value;
  }
}

/**
 * Checks what a plugin is given: plain values, as from the config, or GivenValues.
 * Throws one line for each problem.
 */
export function resolveSettings(
  plugin: string,
  declarations: readonly SettingDeclaration[],
  given: Readonly<Record<string, unknown>> | undefined,
): ResolvedSettings {
  const offered = new Map(
    Object.entries(given ?? {}).map(([name, one]) => [
      name,
      one instanceof GivenValue ? one : new GivenValue(one, false, false),
    ]),
  );
  const values = new Map<string, unknown>();
  const problems: string[] = [];
  const secrets: string[] = [];
  const command = `"modula plugin settings ${plugin}"`;
  for (const setting of declarations) {
    const key = `plugin_settings.${plugin}.${setting.name}`;
    const one = offered.get(setting.name);
    const secret = setting.secret || one?.secret === true;
    const isGiven = !isBlank(one?.value);
    const read = isGiven ? readAs(setting, one?.value) : { value: setting.default ?? null };
    if ('allowed' in read) {
      const wrong = `is ${shown({ secret }, one?.value)}; it must be ${read.allowed}`;
      problems.push(
        one?.stored
          ? `the stored setting ${setting.name} ${wrong}: change it with ${command}`
          : `${key} ${wrong}`,
      );
      continue;
    }
    if (!isGiven && needsValue(setting)) {
      const { allowed } = TYPES[setting.type];
      problems.push(`${key} is required; set it to ${allowed} with ${command} or in the config`);
    }
    values.set(setting.name, read.value);
    if (secret) secrets.push(...textsIn(read.value));
  }
  // The plugin may still hold one that an earlier version was given.
  for (const [name, { secret, value }] of offered)
    if (secret && !values.has(name)) secrets.push(...secretTexts(value));

  const configured = [...offered].flatMap(([name, { stored }]) => (stored ? [] : [name]));
  const warnings = undeclared(plugin, declarations, configured);
  // A misspelt name is the likely cause of a missing one.
  if (problems.length > 0) throw new Error([...problems, ...warnings].join('\n'));
  return { values: Object.fromEntries(values), secrets, warnings };
}

/** A warning for each of the `configured` names that is not declared. */
export function undeclared(
  plugin: string,
  declarations: readonly SettingDeclaration[],
  configured: readonly string[],
): string[] {
  const names = declarations.map(({ name }) => name);
  return configured
    .filter((name) => !names.includes(name))
    .map(
      (name) =>
        `plugin_settings.${plugin}: ${show(name)} is not a setting of this plugin${didYouMean(name, names)}`,
    );
}

/** The value as the plugin gets it, or else what it must be. */
export function readAs(
  { type }: SettingDeclaration,
  given: unknown,
): { value: unknown } | { allowed: string } {
  const { schema, allowed } = TYPES[type];
  const result = schema.safeParse(given);
  return result.success ? { value: result.data } : { allowed };
}

/** As everywhere in the config, null or "" means the default. */
export function isBlank(value: unknown): boolean {
  return (value ?? '') === '';
}

export function needsValue({ required, default: fallback }: SettingDeclaration): boolean {
  return required && isBlank(fallback);
}

/** The texts to mask for a secret. Without a declaration, it may have been a table given as text. */
export function secretTexts(given: unknown, declaration?: SettingDeclaration): string[] {
  const asTable = (declaration?.type ?? 'table') === 'table';
  return [...textsIn(given), ...textsIn(asTable ? TYPES.table.schema.safeParse(given).data : null)];
}

function looksDeclared(entry: unknown): entry is Entry {
  if (!isObject(entry)) return false;
  const { type } = entry;
  if (type === undefined)
    return Object.keys(entry).every((field) => FIELDS.includes(field) || misspelt(field));
  return typeof type === 'string' && nearestType(type) !== undefined;
}

/** The type that `word` is, or is a slip or an abbreviation for. */
function nearestType(word: string): SettingType | undefined {
  const lower = word.toLowerCase();
  return (Object.keys(TYPES) as SettingType[]).find(
    (type) => (lower.length >= 3 && type.startsWith(lower)) || didYouMean(lower, [type]),
  );
}

/** Short field names are near too many other words to guess at. */
function misspelt(field: string): string {
  return FIELDS.includes(field) ? '' : didYouMean(field, FIELDS.slice(2));
}

function declaration(name: string, entry: Entry): SettingDeclaration {
  if (!NAME.test(name)) {
    throw new Error(
      `plugin_info.settings: the name ${show(name)} must be up to 64 letters, digits, "_", "." or "-", and start with a letter or "_"`,
    );
  }
  const wrong = (problem: string): Error => new Error(`plugin_info.settings.${name}${problem}`);
  const slip = Object.keys(entry).find(misspelt);
  if (slip) throw wrong(` has the unknown field ${show(slip)}${misspelt(slip)}`);

  const word = typeof entry.type === 'string' ? entry.type : typeOf(entry.default);
  const type = nearestType(word);
  if (type !== word) throw wrong(`.type is ${show(word)}; did you mean "${type}"?`);
  const [required, secret] = ['required', 'secret'].map((field) => {
    const value = entry[field] ?? false;
    if (typeof value !== 'boolean') throw wrong(`.${field} must be true or false`);
    return value;
  }) as [boolean, boolean];
  const fallback = TYPES[type].schema.optional().safeParse(entry.default ?? undefined);
  if (!fallback.success) {
    throw wrong(
      `.default is ${shown({ secret }, entry.default)}; it must be ${TYPES[type].allowed}`,
    );
  }
  const description = typeof entry.description === 'string' ? entry.description : '';
  return { name, type, default: fallback.data, required, secret, description };
}

function typeOf(fallback: unknown): string {
  const value = fallback ?? '';
  return typeof value === 'object' ? 'table' : typeof value;
}

function shown({ secret }: { secret: boolean }, value: unknown): string {
  return secret ? 'not valid' : show(value);
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

function isObject(value: unknown): value is Entry {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
