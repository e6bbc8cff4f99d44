export interface PostgresTarget {
  readonly dialect: 'postgres';
  readonly url: string;
  /** Limits of each lane's pool. A lifetime of 0 has no end. */
  readonly pool: {
    readonly maxOpen: number;
    readonly maxIdle: number;
    readonly lifetimeMs: number;
  };
}
