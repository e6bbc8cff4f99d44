import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import type { Key } from '../../src/config/kinds.js';
import { parseConfig } from '../../src/config/parse.js';
import { KEYS } from '../../src/config/schema.js';
import { ROOT, runCli, tempFolder } from '../support/cms.js';
import { INSTALLER_CONFIG } from './installer-config.js';

const defaults: Record<string, unknown> = parseConfig({}, '/site').config;

test("the installer's config gives the defaults, but for what it sets and where 0 is a value", () => {
  const { config, warnings } = parseConfig(INSTALLER_CONFIG, '/site');
  expect(warnings).toEqual([]);
  expect(config).toEqual({
    ...defaults,
    plugin_enabled: true,
    environment: 'development',
    client_site: 'localhost',
    ssh_host: 'localhost',
    ssh_port: { host: '', port: 2233 },
    db_name: 'modula.db',
    cors_credentials: true,
    plugin_hook_reserve_vms: 0,
    plugin_db_max_idle_conns: 0,
    plugin_request_global_rate: 0,
  });
});

test('0 is the default of every number and duration that cannot be 0', () => {
  const names = Object.entries<Key>(KEYS)
    .filter(([, { allowed }]) => /^a whole number from [1-9]|^a duration.*h$/.test(allowed))
    .map(([name]) => name);
  expect(names).toEqual(expect.arrayContaining(['plugin_max_memory_mb', 'plugin_reset_interval']));
  for (const zero of [0, '0']) {
    const zeros = Object.fromEntries(names.map((name) => [name, zero]));
    expect(parseConfig(zeros, '/site').config).toEqual(defaults);
  }
});

test("an editor finds no fault in the installer's config", () => {
  const text = readFileSync(join(ROOT, 'modula.config.schema.json'), 'utf8');
  const schema = z.fromJSONSchema(JSON.parse(text) as z.core.JSONSchema.JSONSchema);
  expect(schema.safeParse(INSTALLER_CONFIG).error).toBeUndefined();
});

test('config check points out each 0 that ModulaCMS reads otherwise, and --strict still passes', async () => {
  const file = join(tempFolder(), 'modula.config.json');
  writeFileSync(file, JSON.stringify({ ...INSTALLER_CONFIG, plugin_db_conn_max_lifetime: '0' }));
  const { code, stderr } = await runCli(['config', 'check', '--strict', '--config', file]);
  expect([code, stderr.trim().split('\n')]).toEqual([
    0,
    [
      expect.stringMatching(/^note: .* plugin_hook_reserve_vms is 0, .* its default, 1; remove/),
      expect.stringMatching(/^note: .* plugin_db_max_idle_conns is 0, .* its default, 5; remove/),
      expect.stringMatching(/^note: .* plugin_db_conn_max_lifetime is 0, .* its default, "5m"/),
    ],
  ]);
});
