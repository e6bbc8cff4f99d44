/** Given with a call that nobody waits for: the host's own limits delay it, where they refuse others. */
export interface Patience {
  /**
   * Waits for `until`, which must resolve when its signal aborts. The call's clock is stopped
   * meanwhile. False when the call is to end instead, through no fault of its own.
   */
  wait(why: string, until: (signal: AbortSignal) => Promise<void>): Promise<boolean>;
  /**
   * For a call that goes ahead because it cannot wait: what follows it waits for `turn` instead.
   * If it may not, returns why.
   */
  owe(turn: () => Promise<void>): string | undefined;
}
