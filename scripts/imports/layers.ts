// Which part of `src/` may import which. Imports point down this page.
//
// `pool/` is a folder with everything under it, `sandbox/*` only the files directly in a folder,
// and `index.ts` one file. A file that no part holds fails the check.

const BASE = ['config/', 'io/', 'storage/', 'protocol/'];
const RUNNING = [...BASE, 'pool/', 'breaker/'];
const MANAGED = [...RUNNING, 'http/', 'hooks/', 'content/', 'outbound/', 'jobs/', 'lifecycle/'];

/** A client knows the admin API only by its wire types. */
const WIRE = [
  'admin/wire.ts',
  'admin/version-wire.ts',
  'admin/attention-wire.ts',
  'admin/settings-wire.ts',
  'admin/task-wire.ts',
  'admin/token-wire.ts',
  'admin/ui-wire.ts',
  'admin/data-wire.ts',
];

export type Layers = Readonly<Record<string, readonly string[]>>;

/** Each of `parts` may import those after it, and whatever is `beneath` them all. */
function stack(parts: readonly string[], beneath: readonly string[]): Layers {
  return Object.fromEntries(parts.map((part, at) => [part, [...parts.slice(at + 1), ...beneath]]));
}

/** Each part, and what it may import besides itself. */
export const LAYERS: Layers = {
  'cli/': [...MANAGED, '*', 'admin/', 'authoring/', 'cms/', 'console/terminal/', 'console/client/'],
  'authoring/': [...MANAGED, 'cms/', 'console/terminal/', 'console/client/'],
  // A host uses the assembled system through the public API.
  'cms/': ['index.ts', 'config/', 'io/', 'storage/', 'console/terminal/', 'console/client/'],
  'adapters/': ['index.ts', 'config/'],
  'console/terminal/': ['console/client/', ...WIRE, 'config/', 'protocol/'],
  'console/web/': ['console/client/', ...WIRE, 'protocol/'],
  'console/client/': [...WIRE, 'protocol/'],
  // The library loads nothing of the sandbox, the CMS or the programs.
  '*': [...MANAGED, 'admin/'],
  'admin/': MANAGED,
  'lifecycle/': MANAGED,
  'outbound/': [...RUNNING, 'http/'],
  'content/': [...RUNNING, 'hooks/'],
  'http/': RUNNING,
  'hooks/': RUNNING,
  'jobs/': RUNNING,
  'pool/': BASE,
  ...stack(
    [
      'sandbox/*',
      'sandbox/transfer/',
      'sandbox/runners/',
      'sandbox/testing/',
      'sandbox/ui/',
      'sandbox/api/',
      'sandbox/binding/',
      'sandbox/call/',
      'sandbox/data/',
      'sandbox/boundary/',
      'sandbox/library/',
    ],
    ['sandbox/lua/index.ts', 'protocol/', 'storage/'],
  ),
  ...stack(
    [
      'sandbox/lua/*',
      'sandbox/lua/lib/',
      'sandbox/lua/json/',
      'sandbox/lua/jit/',
      'sandbox/lua/engine/',
      'sandbox/lua/values/',
    ],
    ['protocol/'],
  ),
  'protocol/': ['storage/'],
  'config/': ['protocol/', 'storage/'],
  'storage/': [],
  'io/': [],
  'breaker/': [],
};

/**
 * Packages that only one part may import. `#fengari` is our patched build, and counts as a package
 * although its declarations name our values.
 */
export const CONFINED: readonly { readonly packages: RegExp; readonly to: string }[] = [
  { packages: /fengari/, to: 'sandbox/lua/' },
];

/** The one circle: a table is a value and holds values, and raises errors that carry one. */
export const MUTUAL: readonly string[] = [
  'sandbox/lua/values/values.ts',
  'sandbox/lua/values/table.ts',
  'sandbox/lua/values/errors.ts',
];
