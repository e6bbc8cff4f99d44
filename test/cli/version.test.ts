import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, runCli } from '../support/cms.js';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as {
  version: string;
};

test.each([[['--version']], [['-v', '--config', 'none.json', '-V']]])(
  'modula %j prints the version',
  async (args) => {
    expect(await runCli(args)).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  },
);

test("the help lists it, and a command's own --version stays its own", async () => {
  expect((await runCli(['--help'])).stdout).toContain('-V, --version');
  expect((await runCli(['plugin', 'init', '--version'])).stderr).toContain(
    "'--version <version>' argument missing",
  );
});
