import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import stringWidth from 'string-width';
import { beforeAll, expect, test } from 'vitest';
import { Console } from '../../../src/console/terminal/console.js';
import { atEnd, CLI, prepareCms, ROOT } from '../../support/cms.js';
import { lacks, pluginWithScreens, run, Screen, uiLane } from './terminals.js';

const [RIGHT, END, ESC] = ['\x1b[C', '\x1b[F', '\x1b'];

const demo = pluginWithScreens(
  'demo',
  {
    keys: `local seen = "keys:"
      while true do seen = seen .. " " .. yield(tui.text({seen})).key end`,
    first: `local key = yield(tui.text({"first screen"})).key
      if key == "n" then yield({action = "navigate", screen = "second", params = {id = 7}}) end`,
    second: `local answer = yield({action = "confirm", title = "Sure?", message = "of " .. ctx.params.id})
      yield({action = "toast", message = "you said " .. tostring(answer.accepted)})`,
    form: `local e = {}
      while e.type ~= "cancel" do
        local got = e.values
        e = yield(tui.form("f", {
          {name = "title", label = "Title", value = "ac", required = true}, {name = "note", type = "textarea"},
          {name = "count", type = "number", max = 9}, {name = "done", type = "checkbox"},
          {name = "size", type = "select", options = {"small", "large"}}, {name = "key", type = "password"},
        }, {error = got and table.concat({got.title, json.encode(got.note), got.count, tostring(got.done), got.size, #got.key}, "|")}))
      end`,
    circle: 'yield({action = "page", page = "circle"})',
    spin: 'yield(tui.text({"ready"})) log.info("spinning") while true do end',
    widgets: `local odd = "日本語 👩‍👩‍👧 e\\204\\129\\226\\128\\139 \\27]0;title\\7 \\194\\155 2J \\226\\128\\174"
      local long = odd:rep(20)
      local function column(a, b) return tui.column(3, {tui.cell(long, 1, a), tui.cell(odd, 1, b)}) end
      yield({action = "toast", message = odd})
      while true do yield(tui.grid({
        column(tui.list({{label = long}, {label = odd}}), tui.detail({{label = long, value = long}})),
        column(tui.table({odd, odd}, {{long, 1}}), tui.text({{text = long, style = {fg = "1m\\27[2J", bg = "#00f"}}})),
        column(tui.input("i", long), tui.select_field("s", {{label = long}})),
        column(tui.tree({{label = long}}), tui.progress(0.5, long)),
      }, {{key = odd, label = odd}})) end`,
  },
  `hooks.on("before_update", "content_data", function(row)
     if row.body == "#100000" then hooks.reject("too dark") end
   end)`,
);

let cms;

beforeAll(async () => {
  cms = await prepareCms(
    { demo, asks: 'http.handle("GET", "/hi", function() log.info("greeted") return {} end)' },
    {
      plugin_auto_approve: ['demo'],
      plugin_timeout: 60,
      plugin_fields: {
        body: 'colour_picker/mixer',
        slug: { plugin: 'colour_picker', interface: 'swatch', config: { palette: '#111 #222' } },
        bdy: 'colour_picker/mixer',
      },
    },
  );
  cpSync(join(ROOT, 'plugins/colour_picker'), join(cms.pluginDirectory, 'colour_picker'), {
    recursive: true,
  });
  await cms.start();
});

function open(screen, size = { width: 80, height: 24 }, output = new PassThrough()) {
  const input = new PassThrough();
  const running = new Console({
    server: { baseUrl: cms.url, token: cms.token },
    user: 'system',
    screen: screen && { plugin: 'demo', screen },
    terminal: { input, output, env: { TERM: 'xterm-256color' }, size: () => size },
  });
  atEnd(() => running.quit());
  return Object.assign(new Screen(output, input), { running });
}

test("a plugin's page approves, revokes, disables and reloads, and follows its log", async () => {
  const screen = open();
  const status = async () => (await cms.route('asks/hi')).status;
  await screen.shows(/› asks .* 0\/4 .* 1 to approve/);
  await screen.press('\ra', 'Approve for asks?');
  await screen.press('n', /pending +route +GET \/hi/);
  expect(await status()).toBe(404);
  await screen.press('ay', /approved +route/);
  expect(await status()).toBe(200);
  await screen.shows(/info +greeted/);
  await screen.press('xy', /revoked +route/);
  expect(await status()).toBe(404);
  await screen.press('Aydy', /disabled +breaker/);
  await screen.press('e', 'asks: enabled');
  expect(await status()).toBe(200);

  cms.writePlugin('asks', 'this is not Lua');
  await screen.press('r', /That did not work[^]*asks\/init.lua:1/);
  await screen.press('\rl', /Plugins › asks › Log[^]*reload failed/);
});

test('a commit is a content write, so a hook can refuse it, and the value is kept', async () => {
  const { id } = (await cms.createContent({ title: 'Colours', body: '#000000' })).json;
  const stored = async () => (await cms.get(`/api/v1/contentdata?q=${id}`)).json;
  const screen = open();
  await screen.press('3\r\r', 'title has no editor');
  await screen.press('j\r', /slug ✎ +#111111 {2}1 of 2/);
  await screen.press(`${RIGHT}\r`, 'saved slug');
  await screen.press(`${END}\r${RIGHT}\r`, /Not saved[^]*too dark/);
  expect(await stored()).toMatchObject({ slug: '#222222', body: '#000000' });
  await screen.press('y', '#100000');

  await cms.request('PUT', '/api/v1/contentdata', { body: { id, title: 'Renamed' } });
  await screen.press(`${RIGHT}\r`, /Not saved[^]*stale/);
  await screen.press('y\r', 'saved body');
  expect(await stored()).toMatchObject({ title: 'Renamed', body: '#200000' });
  await screen.press(`\r${RIGHT}`, '#300000');
  await screen.press(ESC, /body ✎ +#200000/);
});

test('a field that content does not have is warned of', () => {
  expect(cms.logs.map(({ msg }) => msg).join()).toMatch(/plugin_fields names "bdy".*"body"/);
});

test('keys reach a screen by name', async () => {
  await open('keys').press(
    `jJ é日\r\t\x1b[Z\x7f${RIGHT}\x1b[5~\x1bOP\x1bx\x03\x01${ESC}`,
    /keys: j J space é 日 enter tab shift\+tab backspace right pgup f1 alt\+x[^]*ctrl\+c ctrl\+a esc/,
  );
});

test('a screen navigates, confirms and toasts, and quitting goes back', async () => {
  const screen = open('first');
  await screen.press('n', /demo\/second[^]*Sure\?[^]*of 7/);
  await screen.press('y', /first screen[^]*you said true/);
  screen.input.write('q');
  await screen.running.closed;
});

test.each([
  ['circle', 'screens navigate in a circle'],
  ['frist', 'demo has no screen "frist"'],
])('the screen %s is explained', (name, words) => open(name).shows(words));

test.each([
  { width: 80, height: 24 },
  { width: 160, height: 50 },
  { width: 41, height: 13 },
])('at $width by $height, any text lines up and cannot act on the terminal', async (size) => {
  const screen = open('widgets', size);
  await screen.shows(/50%[^]*ctrl\+c|50%[^]*日本語/);
  const panels = screen.lines.slice(1, -2);
  expect(panels.map((line) => stringWidth(line))).toEqual(Array(size.height - 3).fill(size.width));
  const text = screen.raw.replaceAll('\x1b', '␛').replace(/␛\[(\?\d+[hl]|[\d;]+m|\d+H␛\[2K)/g, '');
  expect(text.replace('␛[2J', '')).not.toMatch(/[␛\p{Cc}\u202e]/u);
  expect(screen.raw).toContain('\x1b[48;5;21m');
});

test('ctrl+c twice frees the VM of a screen that loops', async () => {
  const screen = open('spin');
  await screen.shows('ready');
  screen.input.write('x');
  await expect.poll(() => cms.logOf('demo')).toContain('spinning');
  screen.input.write('\x03\x03');
  await screen.running.closed;
  await expect.poll(async () => (await uiLane(cms, 'demo')).in_use).toBe(0);
});

test('a terminal that stops reading is sent no more frames, and then the latest', async () => {
  const output = new PassThrough({ highWaterMark: 1 });
  const screen = open('keys', undefined, output);
  await screen.shows('keys:');
  output.cork();
  let sent = 0;
  const { write } = output;
  output.write = (...frame) => (sent++, write.apply(output, frame));
  const witness = open('keys');
  for (const key of 'abcde') {
    screen.input.write(key);
    await witness.press(key, new RegExp(`keys:.* ${key}`));
  }
  expect(sent).toBeLessThanOrEqual(1);
  output.uncork();
  await screen.shows('keys: a b c d e');
});

test('a reload ends an open screen and says so', async () => {
  const screen = open('keys');
  await screen.shows('keys:');
  await cms.post('/api/v1/admin/plugins/demo/reload');
  await screen.shows('the plugin was stopped or reloaded');
  await screen.press('\rz', 'keys: z');
});

test.skipIf(lacks('script'))('modula tui runs in a terminal, even with CI set', async () => {
  const command = `'${process.execPath}' '${CLI}' tui demo/first --config '${cms.configFile}' --url ${cms.url}`;
  const screen = run('script', ['-qec', command, '/dev/null'], { CI: 'true' });
  await screen.shows('first screen');
  screen.input.write('q');
  expect(await screen.exited).toBe(0);
  expect(screen.raw).toContain('\x1b[?1049l');
});

test('modula tui says so when it has no terminal', async () => {
  expect(await cms.cli('tui')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('needs a terminal'),
  });
});

test('a form is edited in the console, scrolls to its focus, and keeps what was typed', async () => {
  const [LEFT, UP, SUBMIT] = ['\x1b[D', '\x1b[A', '\x13'];
  const screen = open('form', { width: 60, height: 14 });
  await screen.shows(/› Title \*/);
  await screen.press(`${LEFT}日😀\x7f\rone\rtwo${UP}!\t12\t \tl\tsesame`, /› key[^]*••••••▏/);
  await screen.press(SUBMIT, /› count[^]*12▏[^]*! Enter 9 or less/);
  await screen.press(`\x7f${SUBMIT}`, 'a日c|"one!\\ntwo"|1|true|large|6');
  await screen.shows('a日c▏');
  expect(screen.raw).not.toContain('sesame');
  screen.input.write(ESC);
  await screen.running.closed;
});
