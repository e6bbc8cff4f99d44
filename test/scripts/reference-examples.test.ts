// Runs the example of every function in the reference, in one plugin, and checks what it shows.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DOCUMENTED } from '../../scripts/generate/namespaces.js';
import { STANDARD_EXAMPLES } from '../../scripts/generate/standard-examples.js';
import { GLOBALS } from '../../src/sandbox/api/globals.js';
import { compile, toBytes } from '../../src/sandbox/lua/index.js';
import { runCli, tempFolder, writePlugin } from '../support/cms.js';

const FUNCTIONS = [
  ...Object.entries(GLOBALS),
  ...Object.entries(STANDARD_EXAMPLES).map(([name, example]) => [
    name,
    { example, phases: ['test'] },
  ]),
  ...DOCUMENTED.flatMap(({ name, functions }) =>
    Object.entries(functions).map(([member, definition]) => [`${name}.${member}`, definition]),
  ),
].map(([name, { example = '', phases }]) => ({
  name,
  example,
  phase: phases.includes('test') ? 'test' : phases[0],
}));

/** For examples that return nothing: what must hold once they have run. */
const EFFECTS = {
  'http.use': 'test.request("GET", "/hello/Ada?debug=1").status == 403',
  'cron.add': 'test.fire_job("tidy") == nil and not kv.exists("visits")',
  'tasks.define':
    'tasks.enqueue("forget", { key = "visits" }) and test.run_tasks() == 1 and not kv.exists("visits")',
  'db.define_table': 'db.count("tags") == 0',
  'db.insert': 'db.count("notes") == 4',
  'test.settings': 'settings.get("page_size") == 5',
  'test.mock_request': 'request.get("https://api.example.com/rates").json.eur == 1.1',
  'test.press': 'ui.cells.Event == "enter"',
  'test.type': 'ui.cells.Event == "a"',
  'test.answer': 'ui.cells.Event == "dialog"',
  'test.submit': 'kv.get("answer") == "Cocoa"',
  'test.cancel': 'kv.get("answer") == "cancel"',
  'test.resize': 'ui.cells.Event == "resize"',
};

/** The code as a function that returns its value, if it has one. */
function asFunction(code) {
  try {
    compile(toBytes(`return ${code}`), 'example');
    return `function() return ${code} end`;
  } catch {
    return `function() ${code} end`;
  }
}

const examplesIn = (phase) => FUNCTIONS.filter((one) => one.phase === phase);
const linesIn = (phase) =>
  examplesIn(phase)
    .map(({ example }) => example)
    .join('\n');

function check({ name, example }) {
  const [code, shown] = example.split(' --> ');
  const [run, note] = [asFunction(code), JSON.stringify(name)];
  if (shown?.startsWith('error: '))
    return `test.assert_error(${run}, [==[${shown.slice('error: '.length)}]==], ${note})`;
  if (shown !== undefined) return `test.assert_eq({ ${shown} }, { (${run})() }, ${note})`;
  if (name.startsWith('tui.')) return `draws(${note}, ${run})`;
  return `succeeds(${note}, (${run})())`;
}

const FILES = {
  'init.lua': `
    plugin_info = {
      name = "notes", version = "1.0.0", description = "The examples",
      dynamic_code = true,
      core_access = { content_data = { "read", "write" } },
      settings = { page_size = { default = 20 }, upgraded = { default = false } },
      screens = { { name = "main", label = "Notes" }, { name = "widget", label = "Widget" }, { name = "add" } },
      interfaces = { { name = "picker", label = "Picker" } },
    }
    function on_init()
      if settings.get("upgraded") then return end
      db.define_table("drafts", { columns = { { name = "title", type = "text" } } })
      db.define_table("notes", { columns = {
        { name = "title", type = "text", unique = true }, { name = "votes", type = "integer" },
        { name = "best", type = "integer" }, { name = "done_at", type = "timestamp" },
      }, search = { "title" } })
    end
    ${linesIn('module')}
    if settings.get("upgraded") then db.migration(2, function() ${linesIn('migration')}\n end) end`,
  'lib/greeting.lua': 'return { hello = function(name) return "Hello, " .. name end }',
  'screens/main.lua': `
    function screen(event)
      while true do
        event = coroutine.yield(event.key == "d" and { action = "confirm", title = "Delete?", message = "" }
          or tui.grid({ tui.column(12, {
            tui.cell("Notes", 1, tui.text({ "Milk" })), tui.cell("Event", 1, tui.text({ event.key or event.type })),
          }) }))
      end
    end`,
  'screens/widget.lua': `
    function screen(ctx)
      local view = json.decode(ctx.params.view)
      if view.content then view = tui.column(12, { view }) end
      coroutine.yield(view.cells and tui.grid({ view }) or view)
    end`,
  'screens/add.lua': `
    function screen()
      local event = coroutine.yield(tui.form("note", { { name = "title" } }))
      kv.set("answer", event.values and event.values.title or event.type)
    end`,
  'interfaces/picker.lua': 'function interface(ctx) coroutine.yield(tui.text({ ctx.value })) end',
  'test/examples.test.lua': `
    local function succeeds(name, value, problem) test.assert(value ~= nil or problem == nil, name .. ": " .. tostring(problem)) end
    local function draws(name, build)
      local drawn = test.screen("widget", { params = { view = json.encode(build()) } })
      test.assert(drawn.text:find("%a"), name)
      test.press(drawn, "q")
    end
    local function reset()
      db.delete("notes", { where = { id = db.is_not_null() } })
      assert(db.insert_many("notes", { "title", "votes" }, { { "Milk", 1 }, { "Bread", 3 }, { "Tea", 5 } }))
      core.delete("content_data", { where = { revision = db.gte(0) } })
      assert(core.insert("content_data", { content_data_id = "P1", title = "News", slug = "news", status = "published" }))
      kv.clear()
      kv.set("visits", 41)
    end

    function test_examples()
      for _, method in ipairs({ "GET", "POST", "PUT", "DELETE", "PATCH" }) do
        test.mock_request(method, "https://api.example.com/notes")
      end
      local ui = test.screen("main")
      ${FUNCTIONS.map(
        (one) => `reset()
          ${one.phase === 'test' ? check(one) : ''}
          test.assert(${EFFECTS[one.name] ?? true}, "the effect of ${one.name}")
          ${one.name === 'test.settings' ? 'test.settings({ page_size = 20 })' : ''}`,
      ).join('\n')}
    end

    function test_migrations()
      reset()
      test.settings({ upgraded = true })
      test.assert_eq({ { closed_at = nil, title = "Tea" } }, db.query("tasks", { columns = { "closed_at", "title" }, where = { title = "Tea" } }))
      test.assert_nil(db.query("tasks", { columns = { "best" } }))
      test.assert(db.insert("tasks", { title = "Tea", votes = 0.5 }))
      test.assert_nil(db.count("drafts"))
    end`,
};

test('every function has an example of one line, which calls it where a test can', () => {
  const isGood = ({ name, example, phase }) =>
    example.includes(name) &&
    !example.includes('\n') &&
    (phase === 'test' || (['module', 'migration'].includes(phase) && !example.includes('-->')));
  expect(FUNCTIONS.filter((one) => !isGood(one))).toEqual([]);
});

test('every example runs, and gives what it shows', async () => {
  const folder = tempFolder();
  writePlugin(folder, 'notes', FILES);
  const run = await runCli(['plugin', 'test', join(folder, 'notes'), '--timeout=50']);
  expect(run.stdout + run.stderr).toContain('2 passed, 0 failed');
});
