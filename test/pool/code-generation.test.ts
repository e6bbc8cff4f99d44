import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { lanePid } from '../support/processes.js';

const FORBIDDEN = '--disallow-code-generation-from-strings';
const HOT = `http.handle("GET", "/", function()
  local sum = 0
  for i = 1, 10000 do sum = sum + i end
  return {json = {sum, text.slug("Hot Loop"), db.ulid() ~= nil}}
end)`;

test.each([true, false])(
  'with plugin_jit %s, a lane may generate code only if it is on',
  async (plugin_jit) => {
    const cms = await startCms({ hot: HOT }, { plugin_jit });
    expect((await cms.route('hot/')).json).toEqual([50_005_000, 'hot-loop', true]);
    const flags = readFileSync(`/proc/${lanePid(cms, 'hot')}/cmdline`, 'utf8').split('\0');
    expect(flags.includes(FORBIDDEN)).toBe(!plugin_jit);
  },
);
