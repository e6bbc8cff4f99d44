import type { SearchSpelling } from '../query/search-spelling.js';

/** Every search reads through the words that GIN has yet to file, so there must be few. */
const PENDING_KB = 512;
/**
 * Ranking reads each matching entry, which is quicker while it is in its page and not compressed.
 * Starting a parallel worker takes longer than most searches.
 */
const ENTRY_STORAGE = 'toast_tuple_target = 8160, parallel_workers = 0';

// The casts and `array_to_tsvector` take words as they are: no parser, dictionary or locale sees them.
export const POSTGRES_SEARCH: SearchSpelling = {
  create({ table, columns, entries, queue, placed, bare }) {
    const watched = ['id', ...columns];
    const changed = watched.map((name) => `old.${name} IS DISTINCT FROM new.${name}`).join(' OR ');
    const words = "string_to_array(rtrim(translate(weights, '0123456789:', '')), ' ')";
    const follow = `FOR EACH ROW EXECUTE FUNCTION ${placed('follow')}()`;
    return [
      `CREATE TABLE ${queue} (n bigint GENERATED ALWAYS AS IDENTITY, id text COLLATE "C" NOT NULL, ` +
        `CONSTRAINT ${bare('queue_key')} PRIMARY KEY (n))`,
      `CREATE TABLE ${entries} (id text COLLATE "C" NOT NULL, weights text COLLATE "C" NOT NULL, ` +
        `words tsvector GENERATED ALWAYS AS (array_to_tsvector(${words})) STORED, ` +
        `CONSTRAINT ${bare('entries_key')} PRIMARY KEY (id)) WITH (${ENTRY_STORAGE})`,
      `CREATE INDEX ${bare('words')} ON ${entries} USING gin (words) ` +
        `WITH (gin_pending_list_limit = ${PENDING_KB})`,
      `CREATE FUNCTION ${placed('follow')}() RETURNS trigger LANGUAGE plpgsql AS $body$ BEGIN ` +
        `IF old.id IS DISTINCT FROM new.id THEN DELETE FROM ${entries} WHERE id = old.id; END IF; ` +
        `IF TG_OP <> 'DELETE' THEN INSERT INTO ${queue} (id) VALUES (new.id); END IF; ` +
        'RETURN NULL; END $body$',
      `CREATE TRIGGER search_rows AFTER INSERT OR DELETE ON ${table} ${follow}`,
      `CREATE TRIGGER search_text AFTER UPDATE OF ${watched.join(', ')} ON ${table} ` +
        follow.replace('EXECUTE', `WHEN (${changed}) EXECUTE`),
    ];
  },
  drop: ({ entries, queue, placed }) => [
    `DROP FUNCTION IF EXISTS ${placed('follow')}() CASCADE`,
    `DROP TABLE IF EXISTS ${entries}, ${queue}`,
  ],
  // The planner cannot know how rare a word is, and would read the whole table for a hash join.
  // OFFSET keeps it to look-ups. `locked` has no rows: it makes a search lock the table before the
  // entries, as a change of schema does, so that the two cannot deadlock.
  from: ({ table, entries }) =>
    `(SELECT FROM ${table} WHERE false) AS locked RIGHT JOIN ${entries} AS e ON false ` +
    `CROSS JOIN LATERAL (SELECT * FROM ${table} WHERE id = e.id OFFSET 0) AS t0`,
  match: (_, terms) => [
    'e.words @@ CAST(? AS tsquery)',
    terms.map(({ word, open }) => `'${word}'${open ? ':*' : ''}`).join(' & '),
  ],
  position: 'strpos',
};
