// Every request and response of the admin API. Types only, so that any client can import it.
// Paths are below `/api/v1/admin`. Times are RFC 3339 in UTC. Any string may come from a plugin.
import type { JobRun } from '../jobs/job-run.js';

/** The body of every response that is not 2xx. A refused approval also lists its `errors`. */
export interface ErrorBody {
  readonly error: string;
  readonly errors?: readonly string[];
  /** What is wrong with each value, by its name, in words that follow that name. */
  readonly fields?: Readonly<Record<string, string>>;
}

/** `GET /me` */
export interface Me {
  readonly id: string;
  readonly name: string;
  readonly role: string;
  /** Whether this user may change things. */
  readonly admin: boolean;
  /** The host has rows for field editors, and this user may edit them. */
  readonly content?: true;
  /** The host has tokens, and this user may manage them. */
  readonly tokens?: true;
}

/** `POST /console/links` gives a one-time link's, and `POST /console/session` a session's. */
export interface ConsoleSecret {
  /** A bearer token: a link's for `POST /console/session`, a session's for the rest of this API. */
  readonly secret: string;
  readonly expires_at: string;
}

export interface ConsoleLink extends ConsoleSecret {
  /** The host's `consolePath`, if it has set one. */
  readonly page?: string;
}

/** `stopped` is disabled. */
export type PluginState = 'loading' | 'running' | 'failed' | 'stopped';
export type BreakerState = 'closed' | 'open' | 'half-open';

/** `GET /plugins` gives `{plugins}`. Version and description are empty if it never loaded. */
export interface PluginSummary {
  readonly name: string;
  readonly version: string;
  readonly description: string;
  readonly state: PluginState;
  readonly circuit_breaker_state: BreakerState;
  /** Its files are not those of the last approval. */
  readonly manifest_drift?: true;
  readonly has_admin_ui?: true;
}

export interface LaneInfo {
  readonly role: string;
  readonly vms: number;
  readonly in_use: number;
  /** Null while its process is not started. */
  readonly pid: number | null;
  readonly memory_bytes: number;
}

/** An approved hook that cannot run, because the plugin does not, or its new code lacks it or awaits approval. */
export interface AbsentHook {
  /** `event:table`. Revoking it ends this. */
  readonly hook: string;
  /** Whether it fails closed, so that writes or reads are refused meanwhile. */
  readonly refuses: boolean;
  readonly problem: string;
}

/** `GET /plugins/{name}/info`, and `GET /plugins/{name}` unless another endpoint has that path. */
export interface PluginInfo extends PluginSummary {
  /** `installed/<name>` for a plugin that has none. */
  readonly folder: string;
  readonly author?: string;
  readonly license?: string;
  /** Why the last load failed. If the state is `running`, the version before it still serves. */
  readonly failed_reason?: string;
  readonly circuit_breaker_errors: number;
  readonly vms_available: number;
  readonly vms_total: number;
  readonly dependencies: readonly string[];
  readonly schema_drift: readonly { table: string; kind: string; column: string }[];
  readonly ui?: { readonly tag: string; readonly bundle?: string; readonly has_admin: boolean };
  readonly checksum: string;
  readonly pending_approvals: number;
  /** Each as `event:table`. */
  readonly tripped_hooks: readonly string[];
  readonly absent_hooks: readonly AbsentHook[];
  /** Client addresses that the plugin breaker refuses alone just now. */
  readonly refused_clients: number;
  readonly lanes: readonly LaneInfo[];
  /** How far the operating system confines it on this node. Null unless it is running. */
  readonly isolation: {
    readonly level: 'full' | 'partial' | 'none';
    /** What it could reach if it broke out of its VM, and why. */
    readonly left_open: readonly string[];
  } | null;
}

/** A plugin on another node. `absent`: that node does not have it. */
export interface NodeInfo {
  readonly node: string;
  readonly state: PluginState | 'absent';
  readonly version: string;
  /** Empty if that node has not loaded it. */
  readonly checksum: string;
}

/** `PluginInfo` as its own endpoints give it. */
export interface PluginInfoWithNodes extends PluginInfo {
  /** The node that answered. */
  readonly node: string;
  /** Empty on SQLite. */
  readonly other_nodes: readonly NodeInfo[];
  /** Another node runs other files than this one does. */
  readonly checksum_mismatch: boolean;
  readonly outbox: OutboxInfo;
}

/** Route requests over a span of time. An error is a 5xx. Latency is null without requests. */
export interface Traffic {
  readonly requests: number;
  readonly errors: number;
  readonly mean_ms: number | null;
  /** Estimated from a histogram. */
  readonly p95_ms: number | null;
}

export type EventState = 'waiting' | 'held' | 'failed';
export type EventCounts = Readonly<Record<EventState, number>>;

/** Events that will never be delivered, since the last acknowledgement. The times are of their writes. */
export interface MissedEvents {
  /** `full`: the outbox had no room. `dropped`: failed ones beyond those that are kept. */
  readonly reason: 'full' | 'dropped';
  readonly events: number;
  readonly first_at: string;
  readonly last_at: string;
  /** All of that in words. */
  readonly problem: string;
}

/** How full a plugin's outbox is, and what it has missed. */
export interface OutboxInfo {
  readonly bytes: number;
  readonly limit_bytes: number;
  /** A closed after-hook is refusing writes on this node for want of room. */
  readonly refusing: boolean;
  readonly missed: readonly MissedEvents[];
}

export interface PluginOverview extends PluginInfo {
  /** Over the last `window_seconds`, on this node. */
  readonly traffic: Traffic;
  readonly memory_bytes: number;
  readonly events: EventCounts;
  /** The version that waits to be activated. */
  readonly staged?: string;
}

/** `GET /overview` */
export interface Overview {
  /** The config's `plugin_enabled`. */
  readonly enabled: boolean;
  readonly window_seconds: number;
  readonly plugins: readonly PluginOverview[];
  /** The versions that wait to be activated, those of plugins that are not installed yet too. */
  readonly staged: readonly { readonly name: string; readonly version: string }[];
}

/** `GET /plugins/{name}/series`: one point for every step, oldest first. The last is still filling. */
export interface Series {
  readonly step_seconds: number;
  readonly points: readonly (Traffic & { readonly time: string })[];
}

/** `POST /plugins/{name}/reload`, `/enable` and `/disable` */
export interface ActionResult {
  readonly ok: true;
  readonly plugin: string;
  readonly state: PluginState;
}

export type PermissionKind =
  'route' | 'hook' | 'domain' | 'core' | 'content' | 'job' | 'task' | 'screen' | 'dynamic_code';

export interface PermissionRef {
  readonly kind: PermissionKind;
  /** `GET /items`, `before_create:content_data`, `api.example.com`, `content_data:read` or the name of a job, task or screen. */
  readonly item: string;
}

export interface ReviewedPermission extends PermissionRef {
  /** `auto` is approved by `plugin_auto_approve`. `pending` and `revoked` are not in force. */
  readonly state: 'approved' | 'auto' | 'pending' | 'revoked';
  /** What it lets the plugin do, in plain words. */
  readonly description: string;
  /** What the author says it is for. Nobody has checked that. */
  readonly author_description?: string;
  /** Whether it is open to the public, can block or change content, or reaches out. */
  readonly sensitive: boolean;
  /** Set when it names a table that this host does not have, and so would do nothing. */
  readonly warning?: string;
  readonly decided_by?: string;
  readonly decided_at?: string;
}

export interface Difference<Item> {
  readonly added: readonly Item[];
  readonly removed: readonly Item[];
  readonly changed: readonly Item[];
}

export interface Changes {
  readonly from_version: string;
  readonly permissions: Difference<PermissionRef & { readonly description: string }>;
  readonly files: Difference<string>;
}

/** `GET /plugins/{name}/review` */
export interface Review {
  readonly plugin: string;
  readonly version: string;
  readonly description: string;
  readonly state: PluginState;
  /** Send it back with a decision. Empty if the plugin never loaded. */
  readonly checksum: string;
  readonly permissions: readonly ReviewedPermission[];
  readonly absent_hooks: readonly AbsentHook[];
  /** Whether anything of this plugin was ever approved. */
  readonly reviewed_before: boolean;
  /** Since the last approval. Null if there was none, or nothing changed. */
  readonly changes: Changes | null;
}

/** `POST /plugins/{name}/permissions/approve` and `/revoke` */
export interface DecisionRequest {
  readonly permissions: readonly PermissionRef[];
  /** From the review. If other files have loaded since, an approval is refused with 409. */
  readonly checksum?: string;
}

export interface DecisionResult {
  readonly ok: true;
  readonly decided: readonly PermissionRef[];
}

/** `GET /plugins/routes` gives `{routes}`. */
export interface RouteRow {
  readonly plugin: string;
  readonly method: string;
  readonly path: string;
  readonly public: boolean;
  readonly approved: boolean;
}

/** `GET /plugins/hooks` gives `{hooks}`. */
export interface HookRow {
  readonly plugin_name: string;
  readonly event: string;
  readonly table: string;
  readonly priority: number;
  readonly approved: boolean;
  readonly is_wildcard: boolean;
}

/** `GET /plugins/requests` gives `{requests}`. */
export interface RequestRow {
  readonly plugin_name: string;
  readonly domain: string;
  readonly description: string;
  readonly approved: boolean;
  readonly plugin_version: string;
}

/** `GET /plugins/{name}/source`. 409 if the plugin is not running and its folder cannot be read. */
export interface Source {
  /** `disk`: the plugin is not running, and these are the files that it would load now. */
  readonly origin: 'running' | 'disk';
  readonly checksum: string;
  readonly files: readonly { path: string; sha256: string; text: string }[];
}

export interface LogLine {
  readonly level: 'debug' | 'info' | 'warn' | 'error';
  readonly message: string;
  readonly fields?: Readonly<Record<string, string>>;
}

export interface LogEntry extends LogLine {
  readonly seq: number;
  readonly time: string;
  readonly request_id?: string;
  readonly traceback?: string;
}

/** `GET /plugins/{name}/logs?after=&stream=&limit=`: the latest `limit` lines after a `seq`, oldest first. */
export interface Logs {
  readonly entries: readonly LogEntry[];
  /** Pass `next` as `after`, and `stream` as it is, to get what follows, across restarts too. */
  readonly next: number;
  readonly stream: string;
  /** Lines after `after` that are not among the entries. */
  readonly skipped: number;
}

export interface OutboxEvent {
  readonly event_id: string;
  /** `event:table` */
  readonly hook: string;
  readonly state: EventState;
  readonly attempts: number;
  readonly error?: string;
  readonly created_at: string;
}

/** `GET /plugins/{name}/events?state=&limit=&offset=`: failed ones first, then held, then waiting. */
export interface Events {
  readonly counts: EventCounts;
  readonly events: readonly OutboxEvent[];
  readonly outbox: OutboxInfo;
}

/** `POST /plugins/{name}/events/retry` with `{event_id?}`. Omitted: every failed event. */
export interface RetryResult {
  readonly ok: true;
  readonly retried: number;
}

/** `POST /plugins/{name}/events/discard`. Without `state` or `event_id`: every undelivered event. */
export interface DiscardRequest {
  readonly confirm: true;
  readonly state?: EventState;
  readonly event_id?: string;
}

export interface DiscardResult {
  readonly ok: true;
  readonly discarded: number;
}

/** `POST /plugins/{name}/events/acknowledge` clears the account of missed events, and gives what it held. */
export interface AcknowledgeResult {
  readonly ok: true;
  readonly acknowledged: readonly MissedEvents[];
}

/** A body is text where it is valid UTF-8, and else `body_base64`. */
export interface Payload {
  readonly body?: string;
  readonly body_base64?: string;
}

/** `POST /plugins/{name}/call` */
export interface CallRequest extends Payload {
  readonly method: string;
  /** Below the plugin's prefix, with any query. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly trace?: boolean;
}

export interface CallTrace {
  readonly logs: readonly LogLine[];
  readonly ops: readonly { name: string; target: string; ms: number; error?: string }[];
  readonly error?: string;
  readonly traceback?: string;
}

export interface CallResult extends Payload {
  readonly status: number;
  readonly headers: readonly (readonly [name: string, value: string])[];
  readonly ms: number;
  readonly trace?: CallTrace;
}

export interface AuditEntry {
  readonly id: number;
  readonly at: string;
  readonly actor: string;
  /** Such as `plugin.approve` or `breaker.trip`. */
  readonly action: string;
  readonly plugin: string | null;
  readonly ok: boolean;
  /** What was acted on, in words. May be empty. */
  readonly detail: string;
  readonly error?: string;
}

/** `GET /audit?plugin=&before=&limit=`, newest first. */
export interface AuditPage {
  readonly entries: readonly AuditEntry[];
  /** Pass it as `before` for older entries. Null at the end. */
  readonly next: number | null;
}

/** `GET /plugins/cleanup` */
export interface CleanupPlan {
  readonly orphaned_tables: readonly string[];
  readonly count: number;
  readonly action: 'dry_run';
  /** The same by plugin. One that only used `kv` has no tables. */
  readonly orphaned_plugins: readonly { plugin: string; tables: readonly string[] }[];
  /** Why nothing can be called an orphan just now. */
  readonly blocked?: string;
}

/** `POST /plugins/cleanup`. `plugins` removes all that those orphans stored, `kv` included. */
export interface CleanupRequest {
  readonly confirm: true;
  readonly tables?: readonly string[];
  readonly plugins?: readonly string[];
}

export interface CleanupResult {
  readonly dropped: readonly string[];
  readonly count: number;
  readonly dropped_plugins: readonly string[];
  /** What was asked for and is not an orphan. */
  readonly skipped: readonly string[];
}

/** `GET /metrics` gives these by `name,label=value,...`. */
export interface Metric {
  readonly Name: string;
  readonly Type: 'counter' | 'gauge' | 'histogram';
  readonly Value: number;
  readonly Labels: Readonly<Record<string, string>>;
  readonly Timestamp: string;
}

/** `POST /plugins/{name}/jobs/{job}/run` answers when the run has ended, with 200 however it did. */
export type { JobRun };

export interface Job {
  readonly name: string;
  /** The author's words. */
  readonly description?: string;
  readonly schedule: string;
  readonly timezone: string;
  readonly approved: boolean;
  /** Null unless it is approved and its plugin runs. In the past while it is overdue. */
  readonly next_run: string | null;
  readonly running: Pick<JobRun, 'started_at' | 'node'> | null;
  readonly last_run: JobRun | null;
}

/** `GET /plugins/{name}/jobs` */
export interface Jobs {
  readonly jobs: readonly Job[];
}
