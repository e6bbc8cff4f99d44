// How a node shares its database connections among lanes. Omitted where a database has none to share.

/**
 * What a lane says. It has one `want` open at a time, and answers each grant, sooner or later, with
 * one of `closed`, `full` (the server had no room) and `failed`. `waited` means that a call suffered.
 */
export const CONNECTION_EVENTS = ['want', 'closed', 'full', 'failed', 'waited'] as const;
export type ConnectionEvent = (typeof CONNECTION_EVENTS)[number];

/** How much others need a lane's connections: not at all, those that are idle, or busy ones too. */
export type Pressure = 'calm' | 'return-idle' | 'take-turns';
/** A `grant` allows one more connection. A pressure holds until the next. */
export type ConnectionOrder = 'grant' | Pressure;
export type SendOrder = (order: ConnectionOrder) => void;

/** One lane's share. It takes whatever the lane says, in any order. */
export interface ConnectionAccount {
  report(event: ConnectionEvent, cause?: string): void;
  /** The lane has ended, and its connections with it. */
  close(): void;
}

/** For the log. Without a `plugin` it is about the host. */
export type ConnectionNews = (message: string, plugin?: string) => void;

export interface ConnectionBudget {
  /** How many transactions the host can have open. */
  readonly transactions: number;
  /** Whether a pooler was found, or configured, that keeps no session for its clients. */
  readonly pooled: boolean;
  /** The plugins whose calls have lately waited long for a connection. */
  readonly starved: readonly string[];
  /**
   * A lane is `awaited` if calls wait for it while they hold connections. Such lanes go first, and
   * may have one beyond the budget between them, or those calls could wait for each other.
   */
  account(plugin: string, send: SendOrder, awaited?: boolean): ConnectionAccount;
  /** The server refused the host. It is `urgent` if the host cannot work until a lane makes room. */
  hostRefused(urgent: boolean, cause: string): void;
  onTrouble(listener: ConnectionNews): void;
}

/** The account of a lane that no budget covers. */
export function unlimited(send: SendOrder): ConnectionAccount {
  return { report: (event) => void (event === 'want' && send('grant')), close: () => undefined };
}

/** The lane's end of its account. */
export interface ConnectionLine {
  report: ConnectionAccount['report'];
  /** Replaces any earlier listener. */
  listen(listener: SendOrder): void;
  /** In a lane that has no network. A HandedSocket answers it. */
  readonly askForSocket?: (() => void) | undefined;
}

/** What comes with a socket from the host, or in its place. */
export interface HandedSocket {
  readonly problem?: string | undefined;
  readonly code?: string | undefined;
}
