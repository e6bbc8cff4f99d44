// Tasks are rows in the plugin's own data, so the host has a lane claim and settle them.

/** A task that this node has taken, for as long as `claim` is in its row. */
export interface ClaimedTask {
  readonly id: string;
  readonly claim: string;
  readonly name: string;
  readonly attempts: number;
  /** An earlier claim that was never settled is counted already. */
  readonly doubts: number;
}

export interface TaskSettlement {
  readonly task: ClaimedTask;
  /** Omitted: it is done. */
  readonly left?: {
    readonly attempts: number;
    readonly doubts: number;
    /** Undefined: it has failed for good. */
    readonly retryInMs: number | undefined;
    readonly error: string | undefined;
  };
}

/** Settles the last task and claims the next, in one transaction. It runs no Lua. */
export interface TaskTurnCall {
  readonly kind: 'task-turn';
  readonly settle: TaskSettlement | undefined;
  /** The tasks that may be claimed. */
  readonly names: readonly string[];
  /** How long a claim keeps other nodes away. 0 where there are none. */
  readonly leaseMs: number;
}

/** `dueInMs` is null when no task of those names waits. */
export type TaskTurn = { readonly task: ClaimedTask } | { readonly dueInMs: number | null };

export interface TaskCall {
  readonly kind: 'task';
  readonly task: ClaimedTask;
  readonly leaseMs: number;
}
