// Whatever is done while a node is still loading a new version reaches that node too.
import { expect, test } from 'vitest';
import { SPIN } from '../support/lua.js';
import { describePostgres } from '../support/nodes.js';
import { admin, install, notes, startSite } from '../support/versions.js';

const greeter = (version) =>
  notes(version, {
    manifest: 'settings = {slow = {type = "boolean"}, word = {type = "string", default = "old"}}',
    init: `if settings.get("slow") then ${SPIN} log.info("loading ${version}") spin(0.3) end`,
    more: `${version === '3' ? 'db.migration(1, function() end)' : ''}
      function on_shutdown() log.info("stopped ${version}") end
      http.handle("GET", "/word", function() return {json = {settings.get("word")}} end)`,
  });

describePostgres('a node that stalls while it loads an upgrade', () => {
  test('follows a rollback, and a change of settings, that came meanwhile', async () => {
    const { a, last, onAll } = await startSite('postgres', {}, { plugin_timeout: 30 });
    last.configure({ plugin_settings: { notes: { slow: true } } });
    const whileStalledAt = async (version, work) => {
      const installing = install(a, greeter(version));
      await expect
        .poll(() => last.logOf('notes'), { interval: 10 })
        .toContain(`loading ${version}`);
      last.process.kill('SIGSTOP');
      await installing.then(work).finally(() => last.process.kill('SIGCONT'));
    };
    await install(a, greeter('1'));
    await onAll({ version: '1' });

    await whileStalledAt('2', () => admin(a, 'rollback'));
    await expect.poll(() => last.logOf('notes')).toContain('stopped 2');
    expect(last.logOf('notes').join()).not.toContain('loaded version 2');
    await onAll({ version: '1' });

    await whileStalledAt('3', () => a.cli('plugin', 'settings', 'notes', 'word=new'));
    await expect.poll(async () => (await last.route('notes/word')).json).toEqual(['new']);
  });
});
