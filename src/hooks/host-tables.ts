import type { HookSpec } from '../protocol/registrations.js';

/** A table or content type of the host. */
export interface HostTable {
  /** The only fields, besides `id` and `status`, that hooks and `content` see or change. Omitted: all. */
  readonly fields?: readonly string[];
  /** False if the host never calls `read` for it, so that a read hook on it is warned about. */
  readonly readHooks?: boolean;
}

type ByName<T> = Readonly<Record<string, T>>;

const ALWAYS_SHOWN = ['id', 'status'];

/** What the host has said of its tables, and the other names that the config gives them. */
export class HostTables {
  readonly #described: () => ByName<HostTable> | undefined;
  readonly #aliases: ByName<readonly string[]>;

  constructor(described: () => ByName<HostTable> | undefined, aliases: ByName<readonly string[]>) {
    this.#described = described;
    this.#aliases = aliases;
  }

  /** Undefined if the host has not said which it has. */
  get names(): string[] | undefined {
    const tables = this.#described();
    return tables && Object.keys(tables);
  }

  find(table: string): HostTable | undefined {
    return own(this.#described() ?? {}, table);
  }

  /** The tables that a hook on `name` hears. */
  heardAs(name: string): string[] {
    return name === '*' ? [name] : [...new Set([name, ...(own(this.#aliases, name) ?? [])])];
  }

  hears({ event, table }: Pick<HookSpec, 'event' | 'table'>, fired: string, on: string): boolean {
    return event === fired && (table === '*' || this.heardAs(table).includes(on));
  }

  /** Whether the host has named `field` as one of the table's. */
  lists(table: string, field: string): boolean {
    return this.find(table)?.fields?.includes(field) ?? false;
  }

  shows(table: string, field: string): boolean {
    return ALWAYS_SHOWN.includes(field) || (this.find(table)?.fields?.includes(field) ?? true);
  }

  /** What a plugin may see of `row`. */
  shown(table: string, row: object): object {
    const fields = this.find(table)?.fields;
    if (!fields) return row;
    const listed = new Set([...ALWAYS_SHOWN, ...fields]);
    return Object.fromEntries(Object.entries(row).filter(([field]) => listed.has(field)));
  }
}

function own<T>(all: ByName<T>, name: string): T | undefined {
  return Object.hasOwn(all, name) ? all[name] : undefined;
}
