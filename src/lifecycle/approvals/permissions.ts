import { hookName } from '../../hooks/hook-breakers.js';
import type { HookSpec, JobSpec, Registrations, RouteSpec } from '../../protocol/registrations.js';
import type { Manifest } from '../source/manifest.js';
import { installedName } from '../source/plugin-source.js';
import type { Candidate } from '../source/read-manifests.js';

const FAILS_CLOSED = 'fails closed';
const ON_CREATE = 'on create';

/** All that a version of a plugin says about itself. It is stored, so a disabled plugin can be reviewed. */
export interface Description {
  readonly manifest: Manifest;
  readonly registrations: Registrations;
  readonly checksum: string;
  /** The SHA-256 of each file, by path. */
  readonly hashes: Readonly<Record<string, string>>;
  readonly installed?: true;
}

export function describe(
  { source, manifest, snapshot }: Candidate,
  registrations: Registrations,
): Description {
  const { checksum, hashes } = snapshot;
  return {
    manifest,
    registrations,
    checksum,
    hashes,
    ...(installedName(source.id) && { installed: true }),
  };
}

/** What approvals are bound to: a folder's version, or an installed version's very files. It is stored. */
export function approvalKey({
  manifest,
  checksum,
  installed,
}: Omit<Description, 'registrations'>): string {
  return installed ? `${manifest.version} ${checksum}` : manifest.version;
}

export const PERMISSION_KINDS = [
  'route',
  'hook',
  'domain',
  'core',
  'content',
  'job',
  'task',
  'screen',
  'dynamic_code',
] as const;

export type PermissionKind = (typeof PERMISSION_KINDS)[number];

/** One thing that a plugin asks for. */
export interface Permission {
  readonly kind: PermissionKind;
  /** `GET /items`, `before_create:content_data`, `api.example.com`, `content_data:read` or the name of a job, task or screen. */
  readonly item: string;
  /** What else was agreed to. When this changes, the approval is void. It is stored: keep its spelling. */
  readonly terms: string;
}

export const DYNAMIC_CODE: Permission = { kind: 'dynamic_code', item: 'load', terms: '' };

export function permissionsOf({
  manifest,
  registrations,
}: Pick<Description, 'manifest' | 'registrations'>): Permission[] {
  const { routes, hooks, domains, jobs, tasks = [] } = registrations;
  return [
    ...routes.map((route): Permission => ({
      kind: 'route',
      item: route.key,
      terms: routeTerms(route),
    })),
    ...[...new Set(hooks.map(hookName))].map((item): Permission => ({
      kind: 'hook',
      item,
      terms: hookTerms(hooks.filter((hook) => hookName(hook) === item)),
    })),
    ...domains.map(({ domain }): Permission => ({ kind: 'domain', item: domain, terms: '' })),
    ...grants('core', manifest.coreAccess),
    ...grants('content', manifest.contentAccess ?? []),
    ...jobs.map(jobPermission),
    ...tasks.map(({ name }): Permission => ({ kind: 'task', item: name, terms: '' })),
    ...manifest.screens.flatMap(({ name, roles }): Permission[] =>
      roles ? [{ kind: 'screen', item: name, terms: roles.join(',') }] : [],
    ),
    ...(manifest.dynamicCode ? [DYNAMIC_CODE] : []),
  ];
}

function routeTerms(route: RouteSpec): string {
  if (!route.public) return '';
  return route.cache ? `public; cache ${route.cache}` : 'public';
}

function grants(kind: PermissionKind, asked: Manifest['coreAccess']): Permission[] {
  return asked.map(({ table, access }) => ({ kind, item: `${table}:${access}`, terms: '' }));
}

export function jobPermission({ name, schedule, timezone }: JobSpec): Permission {
  return { kind: 'job', item: name, terms: `${schedule} ${timezone}` };
}

export function failsClosed({ terms }: Permission): boolean {
  return terms.endsWith(FAILS_CLOSED);
}

export function firesOnCreate({ terms }: Permission): boolean {
  return terms.includes(ON_CREATE);
}

function hookTerms(handlers: readonly HookSpec[]): string {
  const writes = [...new Set(handlers.flatMap((hook) => hook.writes))].sort();
  const terms = writes.length > 0 ? [`writes ${writes.join(',')}`] : [];
  if (handlers.some((hook) => hook.onCreate)) terms.push(ON_CREATE);
  if (handlers.some((hook) => hook.failClosed)) terms.push(FAILS_CLOSED);
  return terms.join('; ');
}
