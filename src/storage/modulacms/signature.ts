// How a database of ModulaCMS is told from any other.

/** Each set is enough by itself, since a site that never had plugins may lack their tables. */
const SIGNS = [
  ['plugin_routes', 'plugin_hooks'],
  ['plugins', 'pipelines', 'tables'],
  ['content_data', 'content_fields', 'datatypes'],
];

/** Every release makes it before anything else, so a database that has it is in our use. */
export const OUR_SIGN = 'modula_format';

export function hasModulacmsTables(tables: readonly string[]): boolean {
  return SIGNS.some((names) => names.every((name) => tables.includes(name)));
}

/** The database that was to hold our data is one of ModulaCMS. Nothing has been written to it. */
export class ModulacmsDatabaseError extends Error {
  override readonly name = 'ModulacmsDatabaseError';

  /** Neither `place` nor `from`, the value for the import's `--from`, may hold a password. */
  constructor(place: string, from: string) {
    super(
      `${place} is a ModulaCMS database, which modula-plugins never writes to.\n` +
        "Give modula-plugins a new database in its config, and start it. Then bring the plugins' data and approvals over with:\n" +
        `  modula import modulacms --from ${shellWord(from)}`,
    );
  }
}

function shellWord(text: string): string {
  return /^[\w@%:./\\-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
