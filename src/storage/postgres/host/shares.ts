/** With fewer, the host or a plugin could wait for a connection that it holds itself. */
export const FEWEST_CONNECTIONS = 8;

/** How a node's connections are divided. One more is the listener's. */
export interface Shares {
  readonly total: number;
  readonly statements: number;
  readonly transactions: number;
  readonly lanes: number;
}

/** The host gets two fifths, from 5 up to 16. */
export function sharesOf(connections: number): Shares {
  const total = Math.max(connections, FEWEST_CONNECTIONS);
  const host = Math.min(16, Math.max(5, Math.floor(total * 0.4)));
  const statements = Math.max(2, Math.floor((host - 1) / 3));
  return { total, statements, transactions: host - 1 - statements, lanes: total - host };
}
