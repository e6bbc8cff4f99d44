// The one row of `_state`: which migrations a plugin's data has had, and which load last marked it.
import { placed, type Place } from './names.js';

export interface DataState {
  /** Nothing has been stored yet, so there is nothing to migrate. */
  readonly isNew: boolean;
  /** Those that it has had, or skipped because it was new, in order. */
  readonly migrations: readonly number[];
  readonly mark: string | undefined;
}

export const NEW_DATA: DataState = { isNew: true, migrations: [], mark: undefined };

export function highest(migrations: readonly number[]): number {
  return migrations.at(-1) ?? 0;
}

export function stateStatements(place: Place): string[] {
  const { text } = place.spelling.tables.types;
  const table = placed(place, '_state');
  return [
    `CREATE TABLE ${table} (migrations ${text}, mark ${text})`,
    `INSERT INTO ${table} VALUES (NULL, NULL)`,
  ];
}

/** Gives the row that `parseState` takes. Data that no lane has opened may be without the table. */
export function stateQuery(place: Place, hasTable = true): string {
  const any = (table: string): string => `EXISTS (SELECT 1 FROM ${placed(place, table)})`;
  const filled = `CASE WHEN ${any('_tables')} OR ${any('_kv')} THEN 1 ELSE 0 END AS filled`;
  if (hasTable) return `SELECT migrations, mark, ${filled} FROM ${placed(place, '_state')}`;
  return `SELECT NULL AS migrations, NULL AS mark, ${filled}`;
}

export function parseMigrations(stored: unknown): number[] {
  return typeof stored === 'string' ? (JSON.parse(stored) as number[]) : [];
}

export function parseState([migrations, mark, filled]: readonly unknown[]): DataState {
  return {
    isNew: typeof migrations !== 'string' && filled !== 1,
    migrations: parseMigrations(migrations),
    mark: typeof mark === 'string' ? mark : undefined,
  };
}

export function stateUpdate(
  place: Place,
  { isNew, migrations, mark }: DataState,
): { sql: string; params: (string | null)[] } {
  return {
    sql: `UPDATE ${placed(place, '_state')} SET migrations = ?, mark = ?`,
    params: [isNew ? null : JSON.stringify(migrations), mark ?? null],
  };
}
