// Debian's copies of well-known libraries, run from a plugin's lib/ and under lua5.1.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCms } from '../../support/cms.js';
import { PING, SPIN } from '../../support/lua.js';
import { requirePackages, runReference } from '../lua/reference.js';

const INSTALLED = '/usr/share/lua/5.1/';
const LIBRARIES = ['penlight', 'dkjson', 'inspect', 'markdown', 'say', 'mediator'];

const REPORT = `
  local function report(use)
    local lines = {}
    use(function(...)
      local shown = {}
      for i = 1, select("#", ...) do shown[i] = tostring((select(i, ...))) end
      lines[#lines + 1] = table.concat(shown, " | ")
    end)
    return table.concat(lines, "\\n")
  end`;

function filesOf(debianPackage) {
  const paths = execFileSync('dpkg', ['-L', debianPackage], { encoding: 'utf8' }).split('\n');
  return Object.fromEntries(
    paths
      .filter((path) => path.startsWith(INSTALLED) && path.endsWith('.lua'))
      .map((path) => [`lib/${path.slice(INSTALLED.length)}`, readFileSync(path)]),
  );
}

test.for(LIBRARIES)('lua-%s gives the same results as under lua5.1', async (name, { skip }) => {
  requirePackages(skip, 'lua5.1', `lua-${name}`);
  const use = readFileSync(join(import.meta.dirname, `${name}.lua`), 'utf8');
  const theirs = runReference(`${REPORT} io.write(report((function() ${use} end)()))`, 'utf8');
  expect(theirs.join('')).not.toBe('');

  const plugin = (plugin, atModuleScope) => ({
    ...filesOf(`lua-${name}`),
    'lib/use.lua': use,
    'init.lua': `${atModuleScope} ${REPORT}
      plugin_info = { name = "${plugin}", version = "1", description = "d", dynamic_code = ${name === 'penlight'} }
      http.handle("GET", "/", function() return { body = report(require "use") } end)`,
  });
  const cms = await startCms(
    { early: plugin('early', 'require "use"'), late: plugin('late', '') },
    { plugin_max_vms: 1, plugin_hook_reserve_vms: 0, plugin_timeout: 30 },
  );
  for (const path of ['early', 'early', 'late', 'late']) {
    const { text } = await cms.route(`${path}/`);
    expect(text.split('\n'), cms.logOf(path).join('\n')).toEqual(theirs);
  }
});

test('reading a manifest may take all of plugin_timeout', async () => {
  // A registration without arguments raises everywhere but in the manifest pass.
  const slow = `${SPIN} if pcall(http.handle) then spin(2.2) end ${PING}`;
  const cms = await startCms({ slow }, { plugin_timeout: 30 });
  expect((await cms.route('slow/ping')).text).toBe('pong');
});
