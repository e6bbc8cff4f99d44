import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { admin, install, notes, renamed, startSite, stateOf } from '../support/versions.js';

test('a rollback restores the latest copy that fits, not one that an earlier rollback left behind', async () => {
  const { a } = await startSite('sqlite');
  const third = `${renamed('3')} db.migration(2, function() end)`;
  for (const source of [notes('1'), renamed('2'), third]) await install(a, source);
  await admin(a, 'rollback', { version: '1', restore_data: true });
  await a.post('/api/v1/plugins/notes/links');
  await install(a, third);
  await admin(a, 'rollback', { version: '2', restore_data: true });
  expect(await stateOf(a)).toMatchObject({ version: '2', links: 1, link: 'x' });
});

test('a version can be gone back to after its folder has given way to another, or to an upload', async () => {
  const { a, onAll } = await startSite('sqlite', { 'notes-1': notes('1') });
  await a.cli('plugin', 'approve', 'notes', '--all', '--yes');
  const discard = (folder) => rmSync(join(a.pluginDirectory, folder), { recursive: true });
  discard('notes-1');
  a.writePlugin('notes-2', notes('2'));
  await admin(a, 'reload');
  expect((await admin(a, 'rollback')).json).toMatchObject({ version: '1', pending_approvals: 0 });

  discard('notes-2');
  await install(a, notes('3'));
  expect((await admin(a, 'rollback')).json).toMatchObject({ version: '1', pending_approvals: 0 });
  await a.restart();
  await onAll({ version: '1' });
});
