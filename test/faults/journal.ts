// A client of a killed host cannot know whether its write was committed, and a later write may hide
// a forbidden one. So the database itself lists every commit, with triggers.
import { inDatabase } from '../support/tokens.js';

const entry = (action, row, was = 'NULL') =>
  `INSERT INTO journal VALUES ('${action}', ${row}.content_data_id, ${row}.revision, ${row}.title, ${row}.status, ${was});`;
const ENTRIES = {
  INSERT: entry('create', 'NEW'),
  UPDATE: entry('update', 'NEW', 'OLD.status'),
  DELETE: entry('delete', 'OLD'),
};
const TRIGGERS = {
  sqlite: (on) => [
    `CREATE TRIGGER journal_${on} AFTER ${on} ON content_data BEGIN ${ENTRIES[on]} END`,
  ],
  postgres: (on) => [
    `CREATE FUNCTION journal_${on}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${ENTRIES[on]} RETURN NULL; END $$`,
    `CREATE TRIGGER journal_${on} AFTER ${on} ON content_data FOR EACH ROW EXECUTE FUNCTION journal_${on}()`,
  ],
};
const ACTION_TO = { published: 'publish', archived: 'archive' };

export function startJournal(cms) {
  return inDatabase(cms, async (db) => {
    await db.execute(
      'CREATE TABLE journal (action TEXT, id TEXT, revision INTEGER, title TEXT, status TEXT, was TEXT)',
    );
    for (const sql of Object.keys(ENTRIES).flatMap(TRIGGERS[db.dialect])) await db.execute(sql);
  });
}

/** Each action that was committed, with the `name` that the plugins record its event under. */
export async function committed(cms) {
  const rows = await inDatabase(cms, (db) => db.query('SELECT * FROM journal'));
  return rows.flatMap(({ action, id, revision, title, status, was }) =>
    [action, action === 'update' && status !== was && ACTION_TO[status]]
      .filter(Boolean)
      .map((action) => ({ action, title, name: `${action} ${id} ${revision}` })),
  );
}

/** The names of a plugin's events that are in the outbox, and of those that it has recorded. */
export async function eventsAt(cms, plugin) {
  // In this order, an event that is delivered meanwhile is in at least one of the two.
  const rows = await inDatabase(cms, (db) =>
    db.query('SELECT hook, data FROM modula_outbox WHERE plugin = ?', [plugin]),
  );
  const kept = rows.map(({ hook, data }) => {
    const { id, revision } = JSON.parse(data);
    return `${/after_(\w+)/.exec(hook)[1]} ${id} ${revision}`;
  });
  const delivered = [];
  for (;;) {
    const { status, json, text } = await cms.route(`${plugin}/events?offset=${delivered.length}`);
    if (status !== 200) throw new Error(`${plugin} did not list its events: ${text}`);
    if (json.length === 0) return { kept, delivered };
    delivered.push(...json.map(({ name }) => name));
  }
}
