// A server whose plugin has a table of a million rows.
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { startCms } from '../support/cms.js';
import { queryPostgres } from '../support/databases.js';

export const ROWS = '/api/v1/admin/plugins/stats/data/visits/rows';

const stats = `
  function on_init()
    db.define_table("visits", {columns = {{name = "path", type = "text"}, {name = "score", type = "integer"}}})
  end
  http.handle("POST", "/visit", function()
    assert(db.update("visits", {set = {path = "/new"}, where = {id = "0000001"}}))
    return {json = {path = db.query_one("visits", {where = {id = "0000001"}}).path}}
  end)`;

const fill = (table, id, numbers) => `
  INSERT INTO ${table} (id, path, score, created_at, updated_at)
  SELECT ${id}, '/page/' || n, CASE WHEN n % 100000 > 0 THEN n % 1000 END, '2027-01-31T12:00:00Z', '2027-01-31T12:00:00Z'
  FROM ${numbers}`;

export async function startLargeSite(db_driver) {
  const cms = await startCms({ stats }, { db_driver, plugin_timeout: 60 });
  if (db_driver === 'postgres') {
    const numbers = 'generate_series(1, 1000000) AS n';
    await queryPostgres(
      cms.config.db_url,
      fill('plugin_stats.plugin_stats_visits', "lpad(n::text, 7, '0')", numbers),
    );
  } else {
    const numbers =
      '(WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < 1000000) SELECT n FROM up)';
    new Sqlite(join(cms.folder, 'modula.db.plugins/stats/stats.db'))
      .exec(fill('plugin_stats_visits', "printf('%07d', n)", numbers))
      .close();
  }
  return cms;
}
