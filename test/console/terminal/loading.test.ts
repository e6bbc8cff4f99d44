import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { prepareCms } from '../../support/cms.js';

/** Which of the console's libraries any thread of a server loads. */
async function librariesOf(config) {
  const cms = await prepareCms({}, config);
  const record = join(cms.folder, 'loaded');
  const hooks = join(cms.folder, 'hooks.mjs');
  writeFileSync(
    hooks,
    `import { appendFileSync } from 'node:fs';
    export function load(url, context, next) {
      appendFileSync(${JSON.stringify(record)}, url + '\\n');
      return next(url, context);
    }`,
  );
  const register = `import { register } from 'node:module'; register('${pathToFileURL(hooks)}');`;
  writeFileSync(join(cms.folder, 'register.mjs'), register);
  await cms.start({}, ['--import', pathToFileURL(join(cms.folder, 'register.mjs')).href]);
  await cms.stop();
  const loaded = readFileSync(record, 'utf8');
  return {
    libraries: ['express', 'ink', 'react', 'ssh2'].filter((name) =>
      loaded.includes(`/node_modules/${name}/`),
    ),
    hostKey: existsSync(join(cms.folder, '.ssh-host-key')),
  };
}

test('a server loads ink, React and ssh2 only with SSH on', async () => {
  expect(await Promise.all([librariesOf({}), librariesOf({ ssh_port: 0 })])).toEqual([
    { libraries: ['express'], hostKey: false },
    { libraries: ['express', 'ink', 'react', 'ssh2'], hostKey: true },
  ]);
});
