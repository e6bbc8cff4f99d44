// The requests and responses of `/api/v1/admin/plugins/{name}/settings`, which is for admins. Types only.
import type { PluginState, ReviewedPermission } from './wire.js';

export interface Setting {
  readonly name: string;
  /** Null for a stored value that no version declares. It can only be unset. */
  readonly type: 'string' | 'number' | 'integer' | 'boolean' | 'table' | null;
  readonly description: string;
  readonly required: boolean;
  /** Then `default` and `value` are null, whatever they are. */
  readonly secret: boolean;
  readonly default: unknown;
  /** What the plugin gets at a load. */
  readonly value: unknown;
  /** Where that comes from. A value from the `config` is fixed. */
  readonly source: 'config' | 'stored' | 'default' | 'none';
  /** Only a version that is not in service yet declares it. */
  readonly upcoming: boolean;
  /** Null unless a value is stored, which it may be under the config's too. */
  readonly stored: { readonly by: string; readonly at: string } | null;
  /** What is wrong with it, in words that follow its name. */
  readonly problem?: string;
}

/** `GET`, sorted by name. */
export interface Settings {
  readonly plugin: string;
  readonly settings: readonly Setting[];
}

/**
 * `POST`. All of it is stored or none: 400 has what is wrong by name in `fields`, 409 is a problem
 * with the key or the config, and 422 means that the running plugin did not load with the values.
 */
export interface SettingsRequest {
  /** Any type may be given as text, a table as JSON. Null unsets. Other settings stay as they are. */
  readonly values: Readonly<Record<string, unknown>>;
}

export interface SettingsResult extends Settings {
  readonly ok: true;
  /** Null when this node has no such plugin, as before a first install is activated. */
  readonly state: PluginState | null;
  /** Whether it was loaded with the new values. */
  readonly restarted: boolean;
  /** Why a plugin that was not running still does not load. The values are stored. */
  readonly failed_reason?: string;
  /** Settings can change what a plugin asks for. */
  readonly awaiting_approval: readonly ReviewedPermission[];
  /** What is left for the administrator to do, in words. */
  readonly notes: readonly string[];
}
