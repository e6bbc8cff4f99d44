import { afterEach, describe, expect, test, vi } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { storageTarget } from '../../src/storage/backends.js';

const parse = (input) => parseConfig(input, '/site', 'c.json');

test.each([
  ['plugin_max_vms', ' 8 ', 8],
  ['plugin_max_vms', null, 4],
  ['plugin_max_vms', '', 4],
  ['plugin_max_vms', 0, 4],
  ['plugin_max_vms', '0', 4],
  ['plugin_reset_interval', '0', 60_000],
  ['plugin_migration_timeout', 0, 600_000],
  ['plugin_hook_reserve_vms', 0, 0],
  ['plugin_enabled', 'false', false],
  ['plugin_reset_interval', '1m30s', 90_000],
  ['plugin_sync_interval', '0', 0],
  ['plugin_idle_timeout', 0, 0],
  ['log_level', ' WARN ', 'warn'],
  ['plugin_trusted_proxies', [' 10.0.0.1', 'fd00::/8'], ['10.0.0.1', 'fd00::/8']],
  ['port', 3000, { host: '', port: 3000 }],
  ['port', '[::1]:80', { host: '::1', port: 80 }],
  ['port', 'localhost:0', { host: 'localhost', port: 0 }],
  ['ssh_port', '', undefined],
])('%s: %j reads as %j', (name, given, value) => {
  expect(parse({ [name]: given }).config[name]).toEqual(value);
});

test.each([
  ['plugin_max_vms', 'many', 'a whole number from 1 to 256'],
  ['plugin_max_vms', 2.5, 'a whole number from 1 to 256'],
  ['plugin_max_vms', '257', 'a whole number from 1 to 256'],
  ['plugin_max_vms', -1, 'a whole number from 1 to 256'],
  ['plugin_max_ops', '1,000', 'a whole number'],
  ['plugin_timeout', '5s', 'a whole number'],
  ['plugin_enabled', 'yes', 'true or false'],
  ['plugin_enabled', 1, 'true or false'],
  ['plugin_reset_interval', 60, 'a duration such as "30s"'],
  ['plugin_enabled', 0, 'true or false'],
  ['plugin_reset_interval', '501h', 'a duration'],
  ['plugin_sync_interval', '10ms', 'a duration such as "30s" or "1m30s", from 1s to 500h, or "0"'],
  ['plugin_trusted_proxies', ['10.0.0.0/33'], 'a list of CIDR ranges'],
  ['plugin_trusted_proxies', ['10/8'], 'a list of CIDR ranges'],
  ['plugin_allowed', 'shop', 'a list of names'],
  ['db_driver', 'mysql', 'one of "sqlite", "postgres"'],
  ['log_level', 3, 'one of "info"'],
  ['port', ':65536', '":port" or "host:port"'],
])('%s: %j names the key, the value and what is allowed', (name, given, allowed) => {
  expect(() => parse({ [name]: given })).toThrow(
    `c.json: ${name} is ${JSON.stringify(given)}; it must be ${allowed}`,
  );
});

test('all problems are reported at once, and secrets are not shown', () => {
  expect(() => parse({ plugin_settings: { shop: 'hunter2' }, db_password: 4711 })).toThrow(
    /^c.json: plugin_settings is not valid; [^\d]*\nc.json: db_password is not valid; [^\d]*$/,
  );
});

test.each([
  [{ plugin_hook_reserve_vms: 4 }, 'reserve_vms (4) must be less than plugin_max_vms (4)'],
  [{ db_url: 'postgres://db/x' }, 'set db_driver to "postgres"'],
  [{ db_driver: 'postgres' }, 'db_url must be a postgres:// URL or host:port'],
  [{ db_url: ':memory:' }, 'it must be a file'],
])('%j conflicts', (input, message) => {
  expect(() => parse(input)).toThrow(message);
});

test.each([
  ['plugin_max_vm', 'plugin_max_vms'],
  ['plugins_enabled', 'plugin_enabled'],
  ['plugn_enabled', 'plugin_enabled'],
  ['pluginHotReload', 'plugin_hot_reload'],
  ['PLUGIN-TIMEOUT', 'plugin_timeout'],
  ['plugin_timeout ', 'plugin_timeout'],
])('%j is warned about, with the nearest key', (name, nearest) => {
  expect(parse({ [name]: 1 }).warnings).toEqual([
    `c.json: unknown key "${name}" is ignored; did you mean "${nearest}"?`,
  ]);
});

test('the db_ and plugin_db_ keys make the URL and the pool of a lane', () => {
  const { config } = parse({
    db_driver: 'postgres',
    db_url: 'db.internal:5433',
    db_name: 'my cms',
    db_username: 'modula',
    db_password: 'p@ss/:',
    plugin_db_max_open_conns: 3,
    plugin_db_max_idle_conns: 0,
    plugin_db_conn_max_lifetime: '2s',
  });
  expect(storageTarget(config)).toEqual({
    dialect: 'postgres',
    url: 'postgres://modula:p%40ss%2F%3A@db.internal:5433/my%20cms',
    password: 'p@ss/:',
    poolMode: 'auto',
    pluginRoles: true,
    pool: { maxOpen: 3, maxIdle: 0, lifetimeMs: 2000 },
  });
});

test('keys of the CMS are ignored in silence, and not expanded', () => {
  const others = { $schema: 'x', login_enabled: true, public_url: '${MODULA_TEST_UNSET}' };
  expect(parse(others)).toEqual({ ...parse({}), warnings: [] });
});

describe('variables', () => {
  afterEach(() => vi.unstubAllEnvs());

  test.each([
    ['a-${MODULA_TEST_SET}-b', 'a-7-b'],
    ['${MODULA_TEST_SET:-x}', '7'],
    ['${MODULA_TEST_UNSET:-x:y}', 'x:y'],
    ['${MODULA_TEST_EMPTY:-x}', 'x'],
    ['${MODULA_TEST_UNSET:-}', ''],
    ['${MODULA_TEST_ODD}', '$& "${MODULA_TEST_SET}"'],
    ['Hello $${name}, $5 $$', 'Hello ${name}, $5 $$'],
  ])('%s is %j, at any depth', (written, value) => {
    vi.stubEnv('MODULA_TEST_SET', '7');
    vi.stubEnv('MODULA_TEST_EMPTY', '');
    vi.stubEnv('MODULA_TEST_ODD', '$& "${MODULA_TEST_SET}"');
    const { config } = parse({ plugin_settings: { shop: { list: [written] } } });
    expect(config.plugin_settings.shop.list).toEqual([value]);
  });

  test('a number can come from one', () => {
    vi.stubEnv('MODULA_TEST_SET', '7');
    expect(parse({ plugin_max_vms: '${MODULA_TEST_SET}' }).config.plugin_max_vms).toBe(7);
  });

  test('one that is not set is an error', () => {
    expect(() => parse({ db_password: '${MODULA_TEST_UNSET}' })).toThrow(
      'db_password uses ${MODULA_TEST_UNSET}, which is not set',
    );
  });
});
