import type {
  ColumnDefinition,
  ForeignKeyDefinition,
  IndexDefinition,
} from '../../../storage/query/definition.js';

export type WantedIndex = Omit<IndexDefinition, 'name'>;

/** A table as the plugin wants it, which may differ from the stored one. */
export interface Declaration {
  /** The full name. */
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly indexes: readonly WantedIndex[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
  /** The columns of its `search`. */
  readonly searched: readonly string[];
}
