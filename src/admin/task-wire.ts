// The requests and responses of `/plugins/{name}/tasks`. Any string may come from a plugin.

/** A `held` task cannot run: it is not approved, this version lacks it, or the plugin is off. */
export type TaskState = 'running' | 'waiting' | 'held' | 'failed';

export type TaskCounts = Readonly<Record<TaskState, number>>;

/** The tasks of one name. */
export interface TaskKind {
  readonly name: string;
  /** The author's words. */
  readonly description?: string;
  /** `gone`: some are stored, and this version does not define it. */
  readonly standing: 'approved' | 'not-approved' | 'gone';
  readonly counts: TaskCounts;
}

export interface Task {
  readonly id: string;
  readonly name: string;
  readonly state: TaskState;
  /** Runs that ended in an error or a timeout. */
  readonly attempts: number;
  readonly created_at: string;
  /** Of a waiting or held one: when it may start. */
  readonly due_at?: string;
  /** Of its last run. */
  readonly error?: string;
  /** Only admins get these two. `data` is the first 200 characters of its JSON. */
  readonly key?: string;
  readonly data?: string;
}

/** `GET /plugins/{name}/tasks?state&limit&after` */
export interface Tasks {
  readonly counts: TaskCounts;
  /** `plugin_max_tasks` */
  readonly limit: number;
  readonly kinds: readonly TaskKind[];
  /** In the order they were enqueued. For the next page, pass the last one's id as `after`. */
  readonly tasks: readonly Task[];
}

/** `POST /plugins/{name}/tasks/discard`. With neither `state` nor `task_id`, all of them. */
export interface DiscardTasksRequest {
  readonly confirm: true;
  readonly state?: TaskState;
  readonly task_id?: string;
}
