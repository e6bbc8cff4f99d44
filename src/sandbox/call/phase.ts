/** Where Lua code can be running, in the words that errors and the reference use. */
export const PHASE_WORDS = {
  manifest: 'while the manifest is read',
  module: 'at module scope',
  migration: 'in a migration',
  init: 'in on_init',
  route: 'in a route',
  before_hook: 'in a before-hook',
  after_hook: 'in an after-hook',
  read_hook: 'in a read hook',
  job: 'in a job',
  task: 'in a task',
  ui: 'in a screen',
  test: 'in a test',
  shutdown: 'in on_shutdown',
} as const;

export type Phase = keyof typeof PHASE_WORDS;

/** For functions with no effect outside the VM. */
export const ANYWHERE = Object.keys(PHASE_WORDS) as readonly Phase[];

/** While a version loads, which is before anyone can have approved what it asks for. */
export const LOADING: readonly Phase[] = ['manifest', 'module', 'migration', 'init'];

/** For `http.handle` and its like. */
export const REGISTERING: readonly Phase[] = ['module'];

/** For `db.drop_column` and its like. */
export const MIGRATING: readonly Phase[] = ['migration'];

/** For the `test` namespace. */
export const TESTING: readonly Phase[] = ['test'];

/** For outbound requests. */
export const SENDING: readonly Phase[] = [
  'route',
  'after_hook',
  'read_hook',
  'job',
  'task',
  'ui',
  'test',
];

/** For stored data: everywhere but inside the host's transaction. */
export const STORING: readonly Phase[] = ['module', 'migration', 'init', ...SENDING, 'shutdown'];
