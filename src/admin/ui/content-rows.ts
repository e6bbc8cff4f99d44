import type { User } from '../../protocol/calls.js';
import type { EditableRow } from '../ui-wire.js';

/** The rows that field editors work on in the web console. The user is shown an error that has a `status`. */
export interface ContentRows {
  list(page: { readonly limit: number; readonly offset: number }): Promise<readonly EditableRow[]>;
  get(id: string): Promise<EditableRow>;
  /** `fields` has one field and `revision`. If that is not the row's, reject with the status 409. */
  update(id: string, fields: Readonly<Record<string, unknown>>, user: User): Promise<unknown>;
}
