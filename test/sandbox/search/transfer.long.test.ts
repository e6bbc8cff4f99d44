import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { atEnd, runCli, startCms, tempFolder } from '../../support/cms.js';
import { createDatabase, DRIVERS } from '../../support/databases.js';
import { define, FIND } from './tables.js';

describe.each(DRIVERS)('on %s', (db_driver) => {
  test('an import is indexed, and an export and a backup are sound', async () => {
    const route = 'http.handle("GET", "/", function() return { json = { find("tea") } } end)';
    const cms = await startCms({ notes: define() + FIND + route }, { db_driver });
    const data = '/api/v1/admin/plugins/notes/data';
    const rows = [
      { id: 'a', body: 'Tea' },
      { id: 'b', title: 'TÉA', body: ' '.repeat(1_000_000) },
    ];
    const imported = await cms.post(
      `${data}/t/import`,
      rows.map((one) => JSON.stringify(one)).join('\n'),
    );
    expect(imported.json.notes).toEqual([expect.stringContaining('"b" is stored whole')]);
    expect((await cms.route('notes/')).json).toEqual(['b a']);
    expect((await cms.get(data)).text).not.toContain('search');
    const [first] = (await cms.get(`${data}/t/export`)).text.split('\n');
    expect(Object.keys(JSON.parse(first)).join()).toBe('id,title,body,n,created_at,updated_at');

    const folder = join(tempFolder(), 'backup');
    expect(await runCli(['backup', folder, '--config', cms.configFile])).toMatchObject({ code: 0 });
    await cms.stop();
    if (db_driver === 'sqlite') cms.configure({ db_url: join(folder, 'modula.db') });
    else {
      const { url, drop } = await createDatabase();
      atEnd(drop);
      execFileSync('pg_restore', [
        '--exit-on-error',
        `--dbname=${url}`,
        join(folder, 'modula.dump'),
      ]);
      cms.configure({ db_url: url });
    }
    await cms.start();
    await cms.post(`${data}/t/import`, '{"id": "c", "body": "tea"}');
    expect((await cms.route('notes/')).json).toEqual(['b a c']);
    await cms.stop();
  });
});
