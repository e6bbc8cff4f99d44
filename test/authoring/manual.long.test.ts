// Runs the code and the commands of the author's pages, as they stand there.
import { exec } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, Cms, ROOT, runCli, tempFolder } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';

/** A Lua block names its file in its first line. */
function save(folder, code, path = /^-- (\S+\.lua)\n/.exec(code)[1]) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), code);
}

function pattern(shown) {
  const parts = shown.trim().split('…');
  const literal = (part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${parts.map(literal).join('.*')}$`, 's');
}

test('the tutorial works as it is told', { timeout: 180_000 }, async () => {
  const [site, bin] = [tempFolder(), tempFolder()];
  const shim = `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`;
  writeFileSync(join(bin, 'modula'), shim, { mode: 0o755 });
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH, no_proxy: '*' };
  const cms = new Cms(site);
  let ran = 0;

  for (const { kind, code } of codeBlocks('docs/tutorial.md')) {
    if (kind === 'lua') save(site, code);
    if (kind !== 'console') continue;
    for (const [, command, shown] of code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      ran++;
      if (command === 'modula serve') {
        const config = JSON.parse(readFileSync(cms.configFile, 'utf8'));
        expect(config.port).toBe(':8080');
        cms.configure({ ...config, port: '127.0.0.1:0' });
        env.MODULA_URL = (await cms.start()).url;
        continue;
      }
      const line = command.replace('http://localhost:8080', cms.url).replace(/^curl/, 'curl -sS');
      const { failed, output } = await new Promise((resolve) => {
        exec(`${line} 2>&1`, { cwd: site, env }, (error, stdout) =>
          resolve({ failed: error !== null, output: stdout.trim() }),
        );
      });
      expect(output, command).toMatch(pattern(shown));
      expect(failed, command).toBe(shown.includes('FAIL'));
    }
  }
  expect(ran).toBe(readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8').match(/^\$ /gm).length);
  expect(cms.logs.filter(({ level }) => level >= 40)).toEqual([]);
});

test.each(['testing', 'screens'])('the tests on the %s page pass', async (page) => {
  const folder = tempFolder();
  for (const { kind, code } of codeBlocks(`docs/${page}.md`)) {
    if (kind === 'lua' || page === 'testing')
      save(folder, code, kind === 'json' ? 'test/settings.json' : undefined);
  }
  const run = await runCli(['plugin', 'test', folder, '--timeout=30']);
  expect(run, run.stdout + run.stderr).toMatchObject({ code: 0 });
});
