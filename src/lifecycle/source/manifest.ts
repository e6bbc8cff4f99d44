import { TABLE_OR_ALL } from '../../protocol/names.js';
import { parseSettingDeclarations, type SettingDeclaration } from '../settings/settings.js';

const MAX_TEXT_CHARS = 2000;
const MAX_VERSION_CHARS = 100;
const MAX_ITEMS = 100;
const MAX_ROLES = 20;

export interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly description: string;
  readonly author?: string;
  readonly license?: string;
  readonly dependencies: readonly string[];
  readonly coreAccess: readonly { readonly table: string; readonly access: 'read' | 'write' }[];
  /** Shaped the same, where a table may be `*`. Absent unless it asks for any. */
  readonly contentAccess?: Manifest['coreAccess'];
  readonly dynamicCode?: true;
  readonly realBooleans?: true;
  readonly screens: readonly {
    readonly name: string;
    readonly label: string;
    readonly icon?: string;
    readonly hidden: boolean;
    /** Who may open it besides admins, once that is approved. Absent unless there are any. */
    readonly roles?: readonly string[];
  }[];
  readonly interfaces: readonly {
    readonly name: string;
    readonly label: string;
    readonly mode: 'inline' | 'overlay';
  }[];
  readonly ui?: { readonly tag: string; readonly bundle?: string; readonly hasAdmin: boolean };
  readonly settings: readonly SettingDeclaration[];
}

/** A manifest that cannot be used. `field` is the part of `plugin_info` at fault, or empty for all of it. */
export class ManifestError extends Error {
  constructor(
    readonly field: string,
    problem: string,
  ) {
    super(`plugin_info${field && '.'}${field} ${problem}`);
  }
}

export const NAME_RULE = 'up to 32 lower-case letters, digits and "_", not ending in "_"';

export function isPluginName(name: string): boolean {
  return /^[a-z0-9_]{0,31}[a-z0-9]$/.test(name);
}

/** Checks `plugin_info`, given as JSON data. A field of the wrong type counts as absent. */
export function parseManifest(data: unknown): Manifest {
  if (typeof data !== 'object' || data === null)
    throw new ManifestError('', 'is not set; init.lua must set this global to a table');
  const info = fields(data);
  const required = (field: string): string => {
    const value = text(info[field]);
    if (value === undefined)
      throw new ManifestError(field, 'is required, as a string that is not empty');
    return value;
  };
  const list = (field: string, value: unknown = info[field]): unknown[] => {
    if (Array.isArray(value) && value.length > MAX_ITEMS)
      throw new ManifestError(field, `has more than ${MAX_ITEMS} items`);
    return Array.isArray(value) ? value : [];
  };
  const views = (field: string): (Record<string, unknown> & { name: string; label: string })[] =>
    list(field)
      .map(fields)
      .map((view) => {
        const name = text(view.name) ?? '';
        if (!/^[\w-]{1,64}$/.test(name))
          throw new ManifestError(
            field,
            'needs a name of letters, digits, "_" and "-" for each item',
          );
        return { ...view, name, label: text(view.label) ?? name };
      });
  const grants = (field: string, names: RegExp): Manifest['coreAccess'] =>
    list(field, Object.entries(fields(info[field]))).flatMap((entry) =>
      access(field, names, entry as [string, unknown]),
    );

  const name = required('name');
  if (!isPluginName(name))
    throw new ManifestError(
      'name',
      `is ${JSON.stringify(name.slice(0, 50))}; it must be ${NAME_RULE}`,
    );
  const version = required('version');
  if (version.length > MAX_VERSION_CHARS || version.includes('\0'))
    throw new ManifestError('version', `must be text of at most ${MAX_VERSION_CHARS} characters`);
  const ui = fields(info.ui);
  const contentAccess = grants('content_access', TABLE_OR_ALL);
  return {
    name,
    version,
    description: required('description'),
    author: text(info.author),
    license: text(info.license),
    dependencies: [...new Set(list('dependencies').flatMap((item) => text(item) ?? []))],
    coreAccess: grants('core_access', /^\w{1,64}$/),
    ...(contentAccess.length > 0 && { contentAccess }),
    ...(info.dynamic_code === true && { dynamicCode: true }),
    ...(info.real_booleans === true && { realBooleans: true }),
    screens: views('screens').map((view) => ({
      name: view.name,
      label: view.label,
      icon: text(view.icon),
      hidden: view.hidden === true,
      ...screenRoles(view.name, view.roles),
    })),
    interfaces: views('interfaces').map((view) => ({
      name: view.name,
      label: view.label,
      mode: view.mode === 'overlay' ? 'overlay' : 'inline',
    })),
    ui:
      Object.keys(ui).length === 0
        ? undefined
        : {
            tag: text(ui.tag) ?? `mcms-${name.replaceAll('_', '-')}`,
            bundle: text(ui.bundle),
            hasAdmin: ui.has_admin === true,
          },
    settings: parseSettingDeclarations(info.settings),
  };
}

function screenRoles(screen: string, given: unknown): { roles?: string[] } {
  if (given === undefined || JSON.stringify(given) === '{}') return {};
  const isRole = (role: unknown): role is string =>
    typeof role === 'string' && /^[\w.-]{1,64}$/.test(role);
  if (!Array.isArray(given) || given.length > MAX_ROLES || !given.every(isRole))
    throw new ManifestError(
      'screens',
      `gives "${screen}" roles that are not a list of up to ${MAX_ROLES} names, such as {"editor"}`,
    );
  const roles = [...new Set(given)].filter((role) => role !== 'admin').sort();
  return roles.length > 0 ? { roles } : {};
}

function access(
  field: string,
  names: RegExp,
  [table, granted]: [string, unknown],
): Manifest['coreAccess'] {
  if (!names.test(table))
    throw new ManifestError(
      field,
      `names ${JSON.stringify(table.slice(0, 70))}, which is no table name`,
    );
  return (['read', 'write'] as const)
    .filter((access) => Array.isArray(granted) && granted.includes(access))
    .map((access) => ({ table, access }));
}

function fields(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
    ? (value as Record<string, unknown>)
    : {};
}

function text(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value.slice(0, MAX_TEXT_CHARS) : undefined;
}
