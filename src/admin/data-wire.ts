// The JSON of the endpoints below `/plugins/{name}/data`.
export type {
  DataColumn,
  DataFormat,
  DataRows,
  DataTable,
  DataTables,
  ImportOptions,
  ImportResult,
  RowsQuery,
  ValueQuery,
} from '../protocol/plugin-data.js';

/** The response header that says how many rows an export holds. */
export const ROWS_HEADER = 'modula-rows';

export const MEDIA_TYPES = {
  jsonl: 'application/x-ndjson',
  csv: 'text/csv',
} as const;
