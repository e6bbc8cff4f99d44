import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder, writePlugin } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';
import { freePort, repository, serve, sh } from './shell.js';

test("the README works as typed, from a clone to a plugin's answer and a rejected write", async () => {
  const blocks = codeBlocks('README.md').map(({ code }) => code);
  const [start, requests, alias, practice, plugin, approval] = blocks;
  const clone = tempFolder();
  await sh(clone, `git clone -q '${await repository()}' .`);
  // Only the port differs, since 8080 may be in use.
  const port = await freePort();
  const config = join(clone, 'modula.config.json');
  writeFileSync(config, readFileSync(config, 'utf8').replace(':8080', `:${port}`));
  const typed = async (block) => {
    const output = await sh(clone, block.replaceAll(':8080', `:${port}`));
    const shown = [...block.matchAll(/^# (.*)/gm)].map(([, line]) => line).join('');
    expect(shown).not.toBe('');
    expect(output.slice(-shown.length)).toBe(shown);
  };

  const server = await serve(clone, start.split('\n')[0], `http://127.0.0.1:${port}/api/v1/health`);
  await typed(requests);
  expect(await sh(clone, alias + practice)).toMatch(/\/admin\/#link=.*into guestbook-1.0.0.zip/s);
  writePlugin(join(clone, 'plugins'), 'hello', plugin);
  await typed(alias + approval);

  expect(await server.stop()).toBe(0);
  expect(existsSync(join(clone, '.plugin-api-token'))).toBe(false);
  expect(await sh(clone, 'git status --porcelain')).toBe(
    ' M modula.config.json\n?? plugins/hello/\n',
  );
});
