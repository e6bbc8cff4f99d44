/** The database of a site that is being recorded. */
export interface Store {
  /** The `db_` keys of its config. */
  readonly config: Readonly<Record<string, string>>;
  /** Adds `ms` to the expiry of a plugin's locks, and resolves to how many there are. */
  prolongLocks(plugin: string, ms: number): Promise<number>;
  /** Copies its data into the folder `to`. No server is running. */
  save(to: string): Promise<void>;
  drop(): Promise<void>;
}

/** Makes an empty store for the site in `folder`. */
export type CreateStore = (folder: string) => Promise<Store>;
