// Types the commands of docs/plugins.md at a terminal, as they stand there.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { QUICK_CLI, ROOT, startCms, tempFolder } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';

const PAGE = 'docs/plugins.md';
const EXAMPLE = 'examples/guestbook';

/** All that the terminal shows, with each run of blanks as one space. Any question gets a yes. */
async function type(line: string, cwd: string, env: NodeJS.ProcessEnv): Promise<[number, string]> {
  const terminal = spawn('script', ['-qec', line, '/dev/null'], { cwd, env });
  let screen = '';
  terminal.stdout.setEncoding('utf8').on('data', (text: string) => {
    const hadAsked = screen.includes('[y/N] ');
    screen += text;
    if (!hadAsked && screen.includes('[y/N] ')) terminal.stdin.write('y\r');
  });
  const [code] = (await once(terminal, 'close')) as [number];
  return [code, squeezed(screen)];
}

function squeezed(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}

function pattern(shown: string): RegExp {
  const literal = (part: string): string => part.trim().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${squeezed(shown).split('…').map(literal).join('.*')}$`);
}

test('the page takes an administrator from a zip to removal', { timeout: 180_000 }, async () => {
  const cms = await startCms();
  cpSync(join(ROOT, EXAMPLE), join(cms.folder, EXAMPLE), { recursive: true });
  const bin = tempFolder();
  const shim = `#!/bin/sh\nexec "${process.execPath}" "${QUICK_CLI}" "$@"\n`;
  writeFileSync(join(bin, 'modula'), shim, { mode: 0o755 });
  const PATH = bin + delimiter + process.env.PATH;
  const env = { ...process.env, PATH, MODULA_URL: cms.url, TERM: 'dumb', no_proxy: '*' };

  const steps = codeBlocks(PAGE).flatMap(({ code }) => [
    ...code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm),
  ]);
  expect(steps).toHaveLength(readFileSync(join(ROOT, PAGE), 'utf8').match(/^\$ /gm).length);
  for (const [, command, shown] of steps) {
    const line = command.replace('http://127.0.0.1:8080', cms.url);
    const [code, screen] = await type(line, cms.folder, env);
    expect(screen, command).toMatch(pattern(shown));
    expect(code, `${command}: ${screen}`).toBe(
      /cannot be activated|To go ahead/.test(shown) ? 1 : 0,
    );
  }
  expect((await cms.route('guestbook/entries')).status).toBe(404);
});
