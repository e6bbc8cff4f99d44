import fc from 'fast-check';
import { expect, test } from 'vitest';
import { as51 } from './cases.js';
import { inBothModes } from './modes.js';
import { arithmetic, bits, dates, formats, patterns, tables, unicode } from './programs.js';
import { requirePackages, runReference } from './reference.js';
import { values } from './run.js';

const SEED = Number(process.env.LUA_SEED ?? 51);
const PROGRAMS = Number(process.env.LUA_PROGRAMS ?? 1500);

/** One line per program. Numbers are shown exactly; the signs of zero and NaN are left out. */
function script(bodies) {
  return `
    local lines = {}
    local function show(value)
      if value ~= value then return "nan" elseif value == 0 then return "0" end
      if type(value) == "number" then return string.format("%.17g", value) end
      if type(value) ~= "string" then return tostring(value) end
      return '"' .. value:gsub("[^ -~]", function(byte) return "\\\\" .. byte:byte() end) .. '"'
    end
    local function record(ok, ...)
      local shown = { ... }
      for i = 1, select("#", ...) do shown[i] = show(shown[i]) end
      lines[#lines + 1] = ok and table.concat(shown, " ") or "error " .. shown[1]:gsub("[%w/.]+:%d+: ", "")
    end
    ${bodies.map((body) => `record(pcall(function() ${body} end))`).join('\n')}
    local report = table.concat(lines, "\\n")
    io.write(report)
    return report`;
}

/** A pattern or a format that is used again takes other paths, so both results are compared. */
function twice(body) {
  return `local function once() ${body} end
    local first = { once() }
    for i = 1, #first do first[i] = tostring(first[i]) end
    return table.concat(first, ","), once()`;
}

inBothModes(() => {
  test.for([
    { kind: 'arithmetic', programs: arithmetic },
    { kind: 'formats', programs: formats.map(twice) },
    { kind: 'patterns', programs: patterns.map(twice) },
    { kind: 'tables', programs: tables },
    { kind: 'dates', programs: dates },
    { kind: 'bit', programs: bits, needs: ['lua-bitop'], first: 'bit = require "bit"' },
    { kind: 'utf8', programs: unicode, lua: 'lua5.3' },
  ])(
    'generated programs give the same results as PUC Lua: $kind',
    ({ programs, lua = 'lua5.1', needs = [], first = '' }, { skip }) => {
      requirePackages(skip, lua, ...needs);
      const bodies = fc.sample(programs, { seed: SEED, numRuns: PROGRAMS });
      const source = script(bodies);
      const theirs = runReference(first + source, 'latin1', { lua });
      const ours = values(source)[0].split('\n');
      expect(theirs).toHaveLength(PROGRAMS);
      const differences = bodies
        .map((body, index) => ({ body, ours: ours[index], theirs: theirs[index] }))
        .filter((result) => result.ours !== result.theirs);
      expect(differences.slice(0, 8)).toEqual([]);
    },
  );
});

test('lua5.1 gives the results that our 5.1 cases expect', ({ skip }) => {
  requirePackages(skip, 'lua5.1');
  const source = `
    local function show(...)
      local shown = {}
      for i = 1, select("#", ...) do shown[i] = tostring((select(i, ...))) end
      print(table.concat(shown, ","))
    end
    ${as51.map(([body]) => `show((function() ${body} end)())`).join('\n')}`;
  expect(runReference(source, 'utf8')).toEqual([...as51.map(([, result]) => result), '']);
});
