// `datetime` and `bigint` through a review, a migration and the copy that is made before one.
import { expect, test } from 'vitest';
import { DRIVERS } from '../support/databases.js';
import { admin, install, stage, startSite } from '../support/versions.js';

const ID = '1234567890123456789';
const source = (version, [at, n], more = '') => `
plugin_info = {name = "notes", version = "${version}", description = "Keeps times"}
${more}
function on_init()
  db.define_table("t", {columns = {{name = "at", type = "${at}"}, {name = "n", type = "${n}"},
    {name = "big", type = "bigint", default = "${ID}"}}})
  if not db.exists("t") then assert(db.insert("t", {at = "2026-01-02T12:00:00+05:00", n = 7})) end
end
http.handle("GET", "/row", function() return {json = db.query_one("t")} end, {public = true})`;
const CONVERT = `db.migration(1, function()
  db.change_column("t", "at", {type = "datetime"})
  db.change_column("t", "n", {type = "bigint"})
end)`;

test.each(DRIVERS)('a version moves to the exact types, and back, on %s', async (driver) => {
  const { a } = await startSite(driver);
  const row = async () => (await a.route('notes/row')).json;
  await install(a, source('1', ['timestamp', 'integer']));
  const before = await row();
  expect(before).toMatchObject({ n: 7, big: ID });

  const types = ['datetime', 'bigint'];
  expect((await stage(a, source('2', types))).text).toContain('"column":"at","breaks":true');
  const { text } = await stage(a, source('3', types, CONVERT));
  expect(text).toContain('convert the column at from timestamp to datetime');
  expect(text).toContain('convert the column n from integer to bigint');
  await install(a, source('3', types, CONVERT));
  expect(await row()).toEqual({ ...before, at: '2026-01-02T07:00:00Z', n: '7' });

  await admin(a, 'rollback', { version: '1', restore_data: true });
  expect(await row()).toEqual(before);
});
