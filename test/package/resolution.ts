import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../support/cms.js';
import { sh } from './shell.js';

const ENTRIES = {
  'modula-plugins': 'createPluginSystem',
  'modula-plugins/strapi': 'registerModula',
  'modula-plugins/payload': 'modula',
};

/** Each expected error is missing if a type has turned into `any`. */
const PROGRAM = `
  import { createPluginSystem } from 'modula-plugins';
  import { registerModula } from 'modula-plugins/strapi';
  import { modula } from 'modula-plugins/payload';

  const strapi = { documents: {}, server: {} };
  const config = { plugin_max_vms: 4 };
  const wrong = { plugin_directory: 4 };
  createPluginSystem({ config, authenticate: (req) => void req.headers.host });
  registerModula(strapi, { config }).health().then(({ problems }) => problems.length);
  modula({ config, isAdmin: () => true });
  // @ts-expect-error
  createPluginSystem({ config: wrong, authenticate: () => null });
  // @ts-expect-error
  registerModula(strapi, { config: wrong });
  // @ts-expect-error
  modula({ config: wrong, isAdmin: () => true });`;

const COMPILATIONS = [
  '--moduleResolution node10 --module commonjs --ignoreDeprecations 6.0 uses.ts',
  '--moduleResolution nodenext --module nodenext uses.cts uses.mts',
  '--moduleResolution bundler --module preserve uses.cts uses.mts',
];

/** In `site`, which has the package but neither host, every entry loads and has its types. */
export async function expectToResolveIn(site) {
  for (const [entry, name] of Object.entries(ENTRIES)) {
    const script = `import('${entry}').then((esm) => console.log(typeof esm.${name}, esm.${name} === required))`;
    expect(
      await sh(site, `node -e "const required = require('${entry}').${name}; ${script}"`),
    ).toBe('function true\n');
  }

  // Node's are the only types besides those that the install has brought.
  mkdirSync(join(site, 'check/node_modules/@types'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules/@types/node'), join(site, 'check/node_modules/@types/node'));
  for (const extension of ['ts', 'cts', 'mts'])
    writeFileSync(join(site, `check/uses.${extension}`), PROGRAM);
  const tsc = `'${ROOT}/node_modules/.bin/tsc' --noEmit --strict --target es2022 --lib es2022 --types node --skipDefaultLibCheck`;
  for (const flags of COMPILATIONS)
    expect(await sh(join(site, 'check'), `${tsc} ${flags} || echo failed`), flags).toBe('');
}
