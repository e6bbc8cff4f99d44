import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, startCms, tempFolder, writePlugin } from '../support/cms.js';

const MISTAKES = [
  ['"j", "61 * * * *", f', 'schedule "61 * * * *" is not valid'],
  ['"j", "* * *", f', 'five fields'],
  ['"j", "0 0 0 1 1 * 2099", f', 'five fields'],
  ['"j", "*/0 * * * *", f', 'is not valid'],
  ['"j", "@reboot", f', 'is not valid'],
  ['"j", "2099-01-01T00:00:00", f', 'is not a cron expression'],
  ['"j", "", f', 'is not a cron expression'],
  ['"j", "0 0 30 2 *", f', 'a day that never comes'],
  ['"j", ("1,"):rep(100) .. "1 * * * *", f', 'longer than 200'],
  ['"j", "* * * * *", f, {timezone = "Mars/Olympus"}', 'timezone "Mars/Olympus" is unknown'],
  ['"j", "* * * * *"', 'handler must be a function'],
  ['"no spaces", "* * * * *", f', 'name must be a letter'],
  ['"taken", "* * * * *", f', 'there is a job "taken" already'],
];

test('cron.add says what is wrong, and where', async () => {
  const cms = await startCms({
    tries: `local f, errors = function() end, {}
      local function try(...) errors[#errors + 1] = select(2, pcall(cron.add, ...)) or "accepted" end
      cron.add("taken", "@yearly", f)
      ${MISTAKES.map(([args]) => `try(${args})`).join(' ')}
      for n = 2, 20 do cron.add("job" .. n, "@yearly", f) end
      try("one_more", "@yearly", f)
      http.handle("GET", "/errors", function() try("late", "@yearly", f) return {json = errors} end)`,
    broken: '\n\ncron.add("j", "61 * * * *", function() end)',
    own: 'cron = 7 http.handle("GET", "/cron", function() return {json = {cron}} end)',
  });

  expect((await cms.route('tries/errors')).json).toEqual(
    [...MISTAKES.map(([, words]) => words), 'more than 20 jobs', 'call it at module scope'].map(
      (words) => expect.stringContaining(words),
    ),
  );
  expect(cms.logOf('broken').join()).toContain('broken/init.lua:3: cron.add: schedule "61');
  expect((await cms.route('own/cron')).json).toEqual([7]);
});

test('plugin test fires a job, and none fires by itself', async () => {
  const folder = tempFolder();
  writePlugin(folder, 'ticker', {
    'init.lua': `cron.add("count", "* * * * * *", function() kv.incr("n") end)
      cron.add("fail", "@daily", function() error("no luck") end)`,
    'test/jobs.test.lua': `function test_jobs()
      local from = time.now()
      while time.now() < from + 1.2 do end
      test.assert_nil(kv.get("n"))
      test.assert_nil(test.fire_job("count"))
      test.assert_eq(1, kv.get("n"))
      test.assert_contains(test.fire_job("fail"), "ticker/init.lua:2: no luck")
      test.assert_contains(select(2, pcall(test.fire_job, "cuont")), 'no job "cuont"')
    end`,
  });
  const { code, stdout } = await runCli(['plugin', 'test', join(folder, 'ticker')], {
    cwd: folder,
  });
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining('1 passed') });
});
