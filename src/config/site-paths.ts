// `plugin_paths`: the paths of the site at which the administrator has put plugins' routes.
import type { Bytes } from '../protocol/bytes.js';
import { literalKey, parseRoutePattern, percentDecode } from '../protocol/route-pattern.js';

const MAX_PATHS = 200;
/** The CMS's own APIs, and the usual place of the console. */
const RESERVED = ['/api/v1', '/admin'];

export interface SitePath {
  /** As the config spells it. */
  readonly path: string;
  readonly plugin: string;
  /** Below the plugin's prefix. It may hold the parameters of `path`. */
  readonly target: string;
}

interface Entry extends SitePath {
  /** Each a literal's key, or a `{parameter}`. */
  readonly segments: readonly Bytes[];
  /** Both sides end in `/`, so whatever lies below the one goes below the other. */
  readonly subtree: boolean;
}

type Paths = Readonly<Record<string, string>>;

export class SitePaths {
  readonly #entries: readonly Entry[];
  readonly #reserved: readonly string[];

  /** No pattern matches at or below the `reserved` paths, however wide it is. */
  constructor(paths: Paths, reserved: readonly string[] = []) {
    this.#entries = Object.entries(paths)
      .map(([path, route]) => entryOf(path, route))
      .sort((a, b) => rank(a).localeCompare(rank(b), 'en'));
    this.#reserved = [...RESERVED, ...reserved];
  }

  get all(): readonly SitePath[] {
    return this.#entries;
  }

  /** For the path of a request, `<plugin>/<its route's path>`. Both are percent-encoded. */
  resolve(path: Bytes): Bytes | undefined {
    if (this.#entries.length === 0 || !path.startsWith('/')) return undefined;
    const given = path.slice(1).split('/');
    const keys = given.map((segment) => literalKey(percentDecode(segment)));
    const entry = this.#entries.find((one) => matches(one, keys));
    if (!entry || isReserved(`/${keys.join('/')}`, this.#reserved)) return undefined;
    const { plugin, target, segments, subtree } = entry;
    const filled = target
      .split('/')
      .map((part) => (isParameter(part) ? given[segments.indexOf(part)] : encodeURI(part)));
    return plugin + filled.join('/') + (subtree ? given.slice(segments.length).join('/') : '');
  }
}

/** Why the config's `plugin_paths` cannot be used, one line for each cause. */
export function sitePathProblems(paths: Paths): string[] {
  const entries = Object.entries(paths);
  if (entries.length > MAX_PATHS) return [`plugin_paths has more than ${MAX_PATHS} paths`];
  const shapes = new Map<string, string>();
  return entries.flatMap(([path, route]) => {
    const entry = entryOf(path, route);
    const shape = entry.segments.join('/').replace(/\{\w+\}/g, '{}') + String(entry.subtree);
    const twin = shapes.get(shape);
    shapes.set(shape, path);
    const problem = problemOf(entry) ?? (twin && `is the same path as ${JSON.stringify(twin)}`);
    return problem ? `plugin_paths: ${JSON.stringify(path)} ${problem}` : [];
  });
}

function problemOf({ path, target }: SitePath): string | undefined {
  const [from, to] = [parseRoutePattern(path), parseRoutePattern(target)];
  if (typeof from === 'string') return from;
  if (typeof to === 'string') return `leads to a route whose path ${to}`;
  if (isReserved(path, RESERVED))
    return `belongs to the CMS, as everything below ${RESERVED.join(' and ')} does; choose another path`;
  const unknown = to.params.find((name) => !from.params.includes(name));
  return unknown && `has no {${unknown}} to give to its route`;
}

function entryOf(path: string, route: string): Entry {
  const slash = route.indexOf('/');
  const target = route.slice(slash);
  const subtree = path.endsWith('/') && target.endsWith('/');
  const segments = path
    .split('/')
    .slice(1, subtree ? -1 : undefined)
    .map((segment) => literalKey(Buffer.from(segment).toString('latin1')));
  return { path, plugin: route.slice(0, slash), target, segments, subtree };
}

/** Sorts as routes do: from the left, a literal beats a parameter, which beats a subtree. */
function rank({ segments, subtree }: Entry): string {
  return segments.map((segment) => (isParameter(segment) ? 2 : 1)).join('') + (subtree ? 3 : 0);
}

function matches({ segments, subtree }: Entry, keys: readonly Bytes[]): boolean {
  return (
    (subtree ? keys.length > segments.length : keys.length === segments.length) &&
    segments.every((segment, at) => (isParameter(segment) ? keys[at] !== '' : keys[at] === segment))
  );
}

function isParameter(segment: string): boolean {
  return segment.startsWith('{');
}

/** Express matches paths in any case. */
function isReserved(path: string, reserved: readonly string[]): boolean {
  const lower = `${path.toLowerCase()}/`;
  return reserved.some((one) => lower.startsWith(one.toLowerCase().replace(/\/?$/, '/')));
}
