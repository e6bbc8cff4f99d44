// What a plugin sees, asked of real VMs. A namespace hides its members from `pairs`, so those are
// looked up one by one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { printedBy, type Build } from '../build.js';
import { inScratchFolder } from '../scratch-folder.js';

const REPORT = `
local function label(name, value) return type(value) == "function" and name .. "()" or name end
return function(expected)
  local found = {}
  for name, value in pairs(_G) do
    found[label(name, value)] = true
    if type(value) == "table" and value ~= _G then
      for member, inner in pairs(value) do found[label(name .. "." .. member, inner)] = true end
    end
  end
  for _, name in ipairs(expected) do
    local value = _G
    for part in name:gmatch("[%w_]+") do
      if type(value) == "table" then value = value[part] else value = nil end
    end
    if value ~= nil then found[label(name:gsub("[()]", ""), value)] = true end
  end
  local names = {}
  for name in pairs(found) do names[#names + 1] = name end
  return names
end`;

const INIT = `
plugin_info = { name = "probe", version = "1.0.0", description = "Reports what it sees" }
local report = require("report")
http.handle("GET", "/names", function() return { json = report(require("expected")) } end)`;

/** The namespace `test` is asked of the test's VM, and all else of the plugin's. */
const TEST = `
function test_names()
  local names = test.request("GET", "/names").json
  for _, name in ipairs(require("report")(require("expected"))) do
    if name == "test" or name:find("^test%.") then names[#names + 1] = name end
  end
  for at = 1, #names, 20 do print("names " .. table.concat(names, " ", at, math.min(at + 19, #names))) end
end`;

/** Globals and their members. The name of a function ends in `()`. */
export async function luaNames(build: Build, expected: readonly string[]): Promise<string[]> {
  const files = {
    'probe/init.lua': INIT,
    'probe/lib/report.lua': REPORT,
    'probe/lib/expected.lua': `return { ${expected.map((name) => `"${name}"`).join(', ')} }`,
    'probe/test/names.test.lua': TEST,
  };
  const output = await inScratchFolder(files, (folder) =>
    printedBy(build, ['plugin', 'test', 'probe', '--verbose'], folder),
  );
  return [...output.matchAll(/: names (.*)/g)]
    .flatMap(([, names = '']) => names.split(' '))
    .filter((name) => !name.startsWith('plugin_info'));
}

/** The functions and constants that the editor stubs declare. */
export function stubbedNames(build: Build): string[] {
  const declared = [...stubs(build).matchAll(/^function ([\w.]+)\(/gm)].map(
    ([, name]) => `${name}()`,
  );
  const constants = luaFields(build).filter((name) => name.startsWith('modula.'));
  return [...declared, ...constants.map((name) => name.slice('modula.'.length))];
}

/** The fields of the manifest, and of the tables that functions take and give, by the editor stubs. */
export function luaFields(build: Build): string[] {
  const fields: string[] = [];
  let shape = '';
  for (const [, tag, name = ''] of stubs(build).matchAll(/^---@(class|field) ([\w.]+)/gm)) {
    if (tag === 'class') shape = name;
    else fields.push(`${shape}.${name}`);
  }
  return fields;
}

function stubs({ root }: Build): string {
  return readFileSync(join(root, 'stubs/modula.lua'), 'utf8');
}
