// A program of the test's own in the place of a lane, as if a plugin had broken out of its VM.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { configuredSetup } from '../../src/lifecycle/lane-setup.js';
import { laneProgram } from '../../src/pool/child.js';
import { Isolation } from '../../src/pool/isolation/isolation.js';
import { tempFolder } from '../support/cms.js';

const unavailable = await new Isolation({ plugin_isolation: 'auto', db_driver: 'sqlite' }).ready();

/** CI sets MODULA_TEST_CONFINED, so that these cannot be skipped there unnoticed. */
export function describeConfined(name, suite) {
  if (!unavailable || process.env.MODULA_TEST_CONFINED) describe(name, suite);
  else describe.skip(`${name} (${unavailable})`, suite);
}

/** Starts `source` just as the general lane of the plugin "mine" would be started. */
export async function startStandIn(source, keys = {}, folder = tempFolder()) {
  const { config } = parseConfig(keys, folder);
  const setup = {
    ...configuredSetup(config),
    plugin: 'mine',
    files: {},
    settings: {},
    coreTables: {},
  };
  const entry = join(tempFolder(), 'main.cjs');
  writeFileSync(entry, source);
  const isolation = new Isolation(config);
  await isolation.ready();
  return {
    setup,
    child: isolation.start(setup, 'general', { ...laneProgram(setup, 'general'), entry }),
  };
}
