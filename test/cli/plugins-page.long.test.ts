// Types the commands of docs/plugins.md at a terminal, as they stand there.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { QUICK_CLI, ROOT, startCms, tempFolder, writePlugin } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';
import { shell } from '../support/sources.js';

const PAGE = 'docs/plugins.md';

const guestbook = (version: string, column: string, thanks: string, settings = ''): string =>
  `plugin_info = {
  name = "guestbook",
  version = "${version}",
  description = "Lets visitors leave a message",
  settings = {${settings}},
}
function on_init()
  db.define_table("entries", {columns = {{name = "${column}", type = "text", not_null = true}}})
end
http.handle("GET", "/entries", function() return {json = db.query("entries", {})} end)
http.handle("POST", "/entries", function(req)
  assert(db.insert("entries", {${column} = req.body}))
  return {json = {thanks = ${thanks}}}
end, {public = true})
`;

const OWNER =
  'owner = {type = "string", required = true, description = "The name that visitors are thanked in"}';
const VERSIONS = {
  '1.0.0': guestbook('1.0.0', 'text', 'true'),
  '2.0.0': `${guestbook('2.0.0', 'message', '"from " .. settings.get("owner")', OWNER)}
db.migration(1, function() db.rename_column("entries", "text", "message") end)`,
};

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
  for (const [version, source] of Object.entries(VERSIONS)) {
    writePlugin(cms.folder, 'guestbook', source);
    shell(cms.folder, `zip -qr guestbook-${version}.zip guestbook`);
  }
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
    const line = command.replace('http://localhost:8080', cms.url);
    const [code, screen] = await type(line, cms.folder, env);
    expect(screen, command).toMatch(pattern(shown));
    expect(code, `${command}: ${screen}`).toBe(
      /cannot be activated|To go ahead/.test(shown) ? 1 : 0,
    );
  }
  expect((await cms.route('guestbook/entries')).status).toBe(404);
});
