// The response of `GET /api/v1/admin/attention`. Types only. Any string may come from a plugin.

/** A client that meets a kind it does not know can still show its words. */
export type AttentionKind =
  | 'storage'
  | 'hooks_absent'
  | 'outbox_full'
  | 'settings_missing'
  | 'load_failed'
  | 'reload_failed'
  | 'paused'
  | 'not_stored'
  | 'switch_slow'
  | 'events_late'
  | 'events_failed'
  | 'events_missed'
  | 'job_failed'
  | 'tasks_failed'
  | 'tasks_stuck'
  | 'path_missing'
  | 'schema_drift'
  | 'nodes_differ'
  | 'approval'
  | 'code_changed'
  | 'staged'
  | 'folder';

/** Something that a person should see to, in words for one who is no programmer. */
export interface AttentionItem {
  readonly kind: AttentionKind;
  /** Null for the site as a whole, and for a folder that no plugin runs from. */
  readonly plugin: string | null;
  /** Of the kind `folder`. */
  readonly folder?: string;
  /** A `problem` is doing harm now. A `todo` waits for a decision. */
  readonly severity: 'problem' | 'todo';
  /** For a column beside the plugin's name: `3 failed events`. */
  readonly brief: string;
  readonly title: string;
  /** What follows from it, and what to do. */
  readonly advice: string;
  /** For the plugin's author, or whoever runs the server. */
  readonly detail?: string;
}

/** Problems come first. Only admins are told of settings, staged versions and folders. */
export interface Attention {
  readonly items: readonly AttentionItem[];
}
