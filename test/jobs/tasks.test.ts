import { beforeAll, describe, expect, test } from 'vitest';
import { atEnd, runCli, startCms, tempFolder, writePlugin } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { createToken } from '../support/tokens.js';
import { startUpstream } from '../support/upstream.js';

/** `POST /run` evaluates its body, and gives the first result or the error. */
const RUN = `
  http.handle("POST", "/run", function(req)
    local ok, value = pcall(assert(loadstring(req.body)))
    return {json = ok and {value = value} or {error = tostring(value)}}
  end)`;
const plugin = (name, body, manifest = '') =>
  `plugin_info = {name = "${name}", version = "1.0.0", description = "x", dynamic_code = true, ${manifest}} ${RUN} ${body}`;

const PLUGINS = {
  work: plugin(
    'work',
    `request.register("127.0.0.1")
    function on_init() db.define_table("notes", {columns = {{name = "text", type = "text"}}}) end
    tasks.define("say", function(data, info) log.info("said " .. json.encode(data) .. " " .. tostring(info.key)) end)
    tasks.define("keep", function(data) kv.set("kept", data) end)
    tasks.define("steps", function(left)
      for _ = 1, 40 do kv.incr("ops") end
      if left > 1 then tasks.enqueue("steps", left - 1, {key = "chain"}) end
    end)
    tasks.define("flaky", function(_, info)
      log.info("try " .. info.attempt .. " of " .. info.id)
      if not kv.get("mended") then error("no luck") end
    end, {retries = 1, description = "Fails <b>at first</b>"})
    tasks.define("fetch", function(url) log.info("fetched " .. tostring(request.get(url).status)) end)
    tasks.define("touch", function(id) log.info("touched " .. tostring(content.update("content_data", id, {title = db.ulid()}) ~= nil)) end)
    hooks.on("after_update", "content_data", function(page) tasks.enqueue("touch", page.id) end)`,
    'content_access = {content_data = {"write"}}',
  ),
  unapproved: `function on_init() tasks.enqueue("later", 1, {key = "only"}) end
    tasks.define("later", function() log.info("ran") end)`,
};

describe.each(DRIVERS)('tasks on %s', (db_driver) => {
  let cms, upstream;
  const run = async (code) => (await cms.post('/api/v1/plugins/work/run', code)).json;
  const list = async (name = 'work', options?) =>
    (await cms.get(`/api/v1/admin/plugins/${name}/tasks`, options)).json;
  const lines = (start, name = 'work') => cms.logOf(name).filter((line) => line.startsWith(start));
  const idle = () => expect.poll(async () => (await list()).tasks).toEqual([]);
  const problems = async () => (await cms.get('/api/v1/health')).text;
  const discardAll = () => cms.post('/api/v1/admin/plugins/work/tasks/discard', { confirm: true });

  beforeAll(async () => {
    upstream = await startUpstream();
    atEnd(upstream.close);
    cms = await startCms(PLUGINS, {
      db_driver,
      plugin_timeout: 20,
      plugin_auto_approve: ['work'],
      plugin_max_ops: 50,
      plugin_max_tasks: 20,
      plugin_request_allow_local: true,
    });
  });

  test('they run in order, each with its own budget', async () => {
    await run('for n = 1, 5 do tasks.enqueue("say", n) end tasks.enqueue("steps", 4)');
    await idle();
    expect(lines('said')).toEqual([1, 2, 3, 4, 5].map((n) => `said ${n} nil`));
    expect(await run('return kv.get("ops")')).toEqual({ value: 160 });
  });

  test('data arrives as it was given, bytes and nil too', async () => {
    await run('tasks.enqueue("keep", {"\\0\\255é", {a = false}, 0.1})');
    await idle();
    const same =
      'local v = kv.get("kept") return v[1] == "\\0\\255é" and v[2].a == false and v[3] == 0.1';
    expect(await run(same)).toEqual({ value: true });
    await run('tasks.enqueue("keep")');
    await idle();
    expect(await run('return kv.exists("kept")')).toEqual({ value: false });
  });

  test('one that is enqueued in a transaction runs only if that commits', async () => {
    await run('db.transaction(function() tasks.enqueue("say", "undone") error("no") end)');
    await run('db.transaction(function() db.insert("notes", {}) tasks.enqueue("say", "done") end)');
    await idle();
    expect(lines('said "')).toEqual(['said "done" nil']);
  });

  test('a key joins a waiting task, which gets the new data and the earlier time', async () => {
    const enqueue = (data, delay) =>
      run(`return tasks.enqueue("say", {${data}}, {key = "k", delay = ${delay}})`);
    const { value: id } = await enqueue(1, 3600);
    expect(await enqueue(2, 7200)).toEqual({ value: id });
    const [waiting, ...others] = (await list()).tasks;
    expect([waiting, others]).toMatchObject([{ id, state: 'waiting', key: 'k', data: '[2]' }, []]);
    expect(Date.parse(waiting.due_at) - Date.parse(waiting.created_at)).toBeCloseTo(3_600_000, -1);
    await enqueue(3, 0.2);
    await idle();
    expect(lines('said [')).toEqual(['said [3] k']);
  });

  test('a key does not join a task that has begun, so no change is lost', async () => {
    const enqueue = (path) =>
      run(`return tasks.enqueue("fetch", "${upstream.url}${path}", {key = "k"})`);
    const first = await enqueue('/held');
    await expect.poll(() => upstream.held.length).toBe(1);
    expect(await enqueue('/status/204')).not.toEqual(first);
    expect((await list()).counts).toEqual({ running: 1, waiting: 1, held: 0, failed: 0 });
    upstream.release();
    await idle();
    expect(lines('fetched')).toEqual(['fetched 200', 'fetched 204']);
  });

  test('a failing task is retried, then kept and reported, and can be run again', async () => {
    const { value: id } = await run('return tasks.enqueue("flaky", "private", {key = "ada"})');
    await expect.poll(async () => (await list()).counts.failed).toBe(1);
    expect(lines('try')).toEqual([`try 1 of ${id}`, `try 2 of ${id}`]);
    expect(await problems()).toContain('1 of its tasks failed');
    const { stdout } = await cms.cli('plugin', 'tasks', 'work');
    expect(stdout).toMatch(/^flaky +0 +0 +0 +1$/m);
    expect(stdout).toMatch(new RegExp(`^${id} +failed +2 +- +flaky \\(ada\\): .*no luck$`, 'm'));

    const token = await createToken(cms, 'eve', 'editor');
    expect(Object.keys((await list('work', { token })).tasks[0])).not.toContain('data');
    expect(JSON.stringify(await list('work', { token }))).not.toMatch(/private|ada/);
    for (const action of ['retry', 'discard'])
      expect(
        (await cms.post(`/api/v1/admin/plugins/work/tasks/${action}`, {}, { token })).status,
      ).toBe(403);

    await run('kv.set("mended", true)');
    expect((await cms.cli('plugin', 'tasks', 'work', '--retry')).stdout).toBe(
      'Queued 1 failed task again.\n',
    );
    await idle();
    expect(lines('try').at(-1)).toBe(`try 1 of ${id}`);
    expect(await problems()).not.toContain('tasks failed');
  });

  test('at the quota enqueue raises and undoes its transaction, but a key still joins', async () => {
    await run('for n = 1, 20 do tasks.enqueue("say", n, {delay = 3600, key = n}) end');
    const full =
      'tasks.enqueue: 20 tasks are waiting or have failed, which is the limit (plugin_max_tasks)';
    expect((await run('tasks.enqueue("say")')).error).toContain(full);
    await run(
      'db.transaction(function() db.insert("notes", {text = "x"}) pcall(tasks.enqueue, "say") end)',
    );
    expect(await run('return db.count("notes", {where = {text = "x"}})')).toEqual({ value: 0 });
    expect(await run('return #tasks.enqueue("say", 0, {delay = 3600, key = 7})')).toEqual({
      value: 26,
    });
    expect(await problems()).toContain('plugin_max_tasks');

    const page = async (query) =>
      (await cms.get(`/api/v1/admin/plugins/work/tasks?${query}`)).json.tasks;
    const [, second] = await page('limit=2');
    expect((await page(`limit=2&after=${second.id}&state=waiting`)).map(({ key }) => key)).toEqual([
      '3',
      '4',
    ]);
    const one = await cms.cli('plugin', 'tasks', 'work', '--discard', second.id, '--yes');
    expect(one.stdout).toBe('Discarded 1 task.\n');
    expect((await discardAll()).json.discarded).toBe(19);
  });

  test('tasks wait for their approval, and health says so', async () => {
    expect(await list('unapproved')).toMatchObject({
      kinds: [{ name: 'later', standing: 'not-approved', counts: { held: 1 } }],
    });
    expect(await problems()).toContain('1 of its tasks cannot run');
    expect(lines('ran', 'unapproved')).toEqual([]);
    await cms.cli('plugin', 'approve', 'unapproved', '--task', 'later');
    await expect.poll(() => lines('ran', 'unapproved')).toEqual(['ran']);
  });

  test("the review shows the author's words beside ours", async () => {
    const { stdout } = await cms.cli('plugin', 'review', 'work');
    expect(stdout).toMatch(
      /task flaky\n +Runs in the background.*\n +The author says: "Fails <b>at first<\/b>"/,
    );
  });

  test('a chain of content writes does not start afresh in a task', async () => {
    const { json: page } = await cms.createContent({ title: 'A' });
    await run(`tasks.enqueue("touch", "${page.content_data_id}")`);
    await expect.poll(() => lines('touched').at(-1)).toBe('touched false');
    expect(lines('touched true')).toHaveLength(5);
  });

  test.each([
    ['tasks.enqueue("sya")', 'there is no task "sya"; add it with tasks.define'],
    ['tasks.enqueue("say", print)', 'data must be a JSON value, got function'],
    [
      'tasks.enqueue("say", ("x"):rep(65535))',
      'the value takes 65537 bytes as JSON; the limit is 65536',
    ],
    ['tasks.enqueue("say", 1, {dealy = 5})', 'options has no field "dealy"; use delay, key'],
    ['tasks.enqueue("say", 1, {delay = os.time()})', 'delay is in seconds, up to 366 days'],
    ['tasks.enqueue("say", 1, {key = ""})', 'key must have 1 to'],
    ['tasks.define("late", print)', 'call it at module scope'],
  ])('%s is refused', async (code, error) => {
    expect((await run(code)).error).toContain(error);
  });
});

test('a plugin test runs tasks when it says so', async () => {
  const folder = tempFolder();
  writePlugin(folder, 'work', {
    'init.lua': `
      tasks.define("tick", function() kv.incr("ticks") tasks.enqueue("tick", nil, {delay = 60}) end)
      tasks.define("fails", function() kv.incr("tries") error("no luck") end)`,
    'test/main.test.lua': `
      function test_time_passes()
        tasks.enqueue("tick")
        test.assert_nil(kv.get("ticks"))
        test.assert_eq({1, 0, 1}, {(test.run_tasks()), (test.run_tasks(30)), (test.run_tasks(30))})
        test.assert_eq(2, kv.get("ticks"))
      end
      function test_retries()
        tasks.enqueue("fails")
        test.assert_eq({0, "work/init.lua:3: no luck"}, {test.run_tasks()})
        test.assert_eq(4, kv.get("tries"))
      end
      function test_misspelt()
        tasks.enqueue("tock")
        test.assert_error(test.run_tasks, 'no task "tock"')
      end`,
  });
  const { stdout, code } = await runCli(['plugin', 'test', `${folder}/work`]);
  expect([stdout, code]).toEqual([expect.stringContaining('3 passed'), 0]);
});
