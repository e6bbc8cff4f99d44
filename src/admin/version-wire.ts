// The requests and responses of the admin API that install, switch and remove versions. Types only.
// Paths are below `/api/v1/admin`, and all but `GET .../versions` are for admins.
import type { Changes, PermissionRef, PluginState, ReviewedPermission } from './wire.js';

/**
 * `POST /plugins/stage` stores and stages the files, and gives a Plan. Files that cannot load are
 * refused with 422, and a name that a folder holds with 409. `POST /plugins/{name}/stage`, with no
 * body, does the same with the files that are now in that plugin's folder, and
 * `POST /plugins/upload?name=<file name>` with the archive that is its body.
 */
export interface StageRequest {
  /** The `.lua` files in base64, by their path in the plugin (`lib/x.lua`). */
  readonly files: Readonly<Record<string, string>>;
  /** Refused with 409 unless this is the checksum of the files. */
  readonly sha256?: string;
  /** Where they came from, for the list of versions: `forms-1.2.zip`. No credentials. */
  readonly origin?: string;
  /** What errors call the files until their plugin's name is known: `forms-1.2.zip/init.lua:3`. */
  readonly label?: string;
}

/** A folder in the plugin directory that nothing runs from. `POST /folders/{folder}/stage` gives its Plan. */
export interface IdleFolder {
  readonly folder: string;
  /** `removed`: its plugin was. `not_allowed`: `plugin_allowed` leaves it out. */
  readonly state: 'new' | 'removed' | 'not_allowed';
}

/** `GET /folders`, of the node that answers. */
export interface Folders {
  readonly folders: readonly IdleFolder[];
}

/** `POST /plugins/{name}/discard` drops the staged version. With `{version}`, only if it is that one. */
export interface Discarded {
  readonly ok: true;
  readonly plugin: string;
  readonly version: string;
  readonly checksum: string;
}

export interface FileDiff {
  readonly path: string;
  readonly change: 'added' | 'removed' | 'changed';
  /** The hunks of a unified diff, line by line. Null for a file that is too large to compare. */
  readonly lines: readonly string[] | null;
}

/** What a rollback past a migration would put back, and so lose. */
export interface DataLoss {
  /** Everything that the plugin has stored since this time is lost. */
  readonly copied_at: string;
  /** The number of rows, or null where there is no such table. `kv` is listed as a table. */
  readonly tables: readonly {
    readonly name: string;
    readonly now: number | null;
    readonly then: number | null;
  }[];
}

/**
 * What activating a version would do, found by running it on an empty copy of the plugin's schema.
 * `GET /plugins/{name}/plan` gives that of the staged version, and `GET /plugins/{name}/rollback`
 * that of the version before the active one. Both take `?version=`, a version or a checksum's start.
 */
export interface Plan {
  readonly plugin: string;
  readonly version: string;
  readonly description: string;
  readonly checksum: string;
  /** Send it back with the activation. It changes whenever what would be granted does. */
  readonly digest: string;
  /** The version that it would replace. Null for a first install. */
  readonly replaces: {
    readonly version: string;
    readonly checksum: string;
    readonly state: PluginState;
  } | null;
  /** These very files are active already. */
  readonly unchanged: boolean;
  /** Each in the state that the activation would leave it in. What was revoked stays so. */
  readonly permissions: readonly ReviewedPermission[];
  /** What the version that it would replace asks for, and nobody has approved. */
  readonly pending_now: readonly PermissionRef[];
  /** Against the version that it would replace. */
  readonly changes: Changes | null;
  readonly diff: readonly FileDiff[];
  /** The numbers of the migrations that would run. */
  readonly migrations: readonly number[];
  /** Each in words: `links: rename the column href to url`. */
  readonly schema_changes: readonly string[];
  readonly schema_drift: readonly {
    table: string;
    kind: string;
    column: string;
    breaks?: boolean;
  }[];
  /** Required, and without a value. Until they have one, what the version asks for is not known. */
  readonly missing_settings: readonly { readonly name: string; readonly description: string }[];
  /** A plugin of this name has left data behind, which this one would get. */
  readonly inherits_data: boolean;
  /** Set when the data has had migrations that this version does not know. */
  readonly data_loss: DataLoss | null;
  /** Why it cannot be activated as things are, in words. Empty if it can. */
  readonly obstacles: readonly string[];
}

/**
 * `POST /plugins/{name}/activate` and `/rollback`. The answer comes when it is done, which with a
 * migration can take `plugin_migration_timeout`. 409 names an obstacle, 422 a failure of the code.
 */
export interface ActivateRequest {
  /** As in a Plan's query. */
  readonly version?: string;
  /** From the Plan that was reviewed. If it is no longer that, nothing is done. */
  readonly digest?: string;
  /** Needed when the Plan has a `data_loss`. */
  readonly restore_data?: boolean;
}

export interface ActivateResult {
  readonly ok: true;
  readonly plugin: string;
  readonly version: string;
  readonly checksum: string;
  readonly migrations: readonly number[];
  readonly restored_data: boolean;
  /** Permissions that it asked for only once it met the real data. */
  readonly pending_approvals: number;
}

export interface VersionInfo {
  readonly version: string;
  readonly checksum: string;
  readonly state: 'staged' | 'active' | 'kept';
  /** `the folder forms`, or what the upload gave. */
  readonly origin: string;
  /** The highest migration that it declares, or 0. */
  readonly migration: number;
  readonly stored_at: string;
  readonly stored_by: string;
  readonly activated_at: string | null;
}

/** `GET /plugins/{name}/versions`: the staged one first, then the most recently active. */
export interface Versions {
  readonly plugin: string;
  readonly versions: readonly VersionInfo[];
}

/** `GET /plugins/{name}/remove` says what `POST` there, with `{drop_data?}`, would do; that gives the same. */
export interface Removal {
  readonly plugin: string;
  /** Stored versions that are deleted. So are its approvals and stored settings. */
  readonly versions: number;
  /** Undelivered events that are deleted. */
  readonly events: number;
  readonly tables: readonly string[];
  readonly dropped_data: boolean;
  /** Its folder, if that is still there. It is left as it is, and not loaded again unasked. */
  readonly folder: string | null;
}
