export interface PostgresSite {
  readonly url: string;
  /** The `db_schema`, if there is one. */
  readonly schema?: string;
}

export interface PostgresTarget extends PostgresSite {
  readonly dialect: 'postgres';
  /** Limits of each lane's pool. A lifetime of 0 has no end. */
  readonly pool: {
    readonly maxOpen: number;
    readonly maxIdle: number;
    readonly lifetimeMs: number;
  };
}
