import type { SearchSpelling } from '../query/search-spelling.js';

/** Every search reads through the words that GIN has yet to file, so there must be few. */
const PENDING_KB = 512;
/** Ranking reads each matching entry, which is quicker while it is in its page and not compressed. */
const INLINE_BYTES = 8160;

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
        `CONSTRAINT ${bare('entries_key')} PRIMARY KEY (id)) WITH (toast_tuple_target = ${INLINE_BYTES})`,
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
  // The table comes first, so that a search and `drop` take their locks in the same order.
  from: ({ entries }, table) => `${table} JOIN ${entries} AS e ON e.id = t0.id`,
  match: (_, terms) => [
    'e.words @@ CAST(? AS tsquery)',
    terms.map(({ word, open }) => `'${word}'${open ? ':*' : ''}`).join(' & '),
  ],
  position: 'strpos',
};
