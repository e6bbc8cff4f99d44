import type { Sql } from '../../storage/database.js';
import type { Description } from '../approvals/permissions.js';
import type { NodeReport, PluginReport } from './node-report.js';

/** What a node asks of the others when it gives an order beyond what is stored anyway. */
export type Order = 'reload' | 'reset' | 'restart';

/** The other nodes on this database. */
export interface Peers {
  /** Of this process. */
  readonly id: string;
  /** Those that have been heard in the last few seconds. */
  awake(): Promise<(NodeReport & { id: string })[]>;
  /** Tells the node that is changing a plugin's version that this one has done as it asked. */
  answer(plugin: string, question: string): Promise<void>;
  /** Those that are live. Inside a transaction, pass it. */
  others(sql?: Sql): Promise<NodeReport[]>;
  /** Keeps the others from resetting the approvals of a version that is about to serve here. */
  hold(folder: string, description: Description): Promise<void>;
  /** Has the others look at what is stored. Never rejects: they also look by themselves. */
  announce(): Promise<void>;
  /** Has the others load the plugin anew, start its version again, or reset its breakers. */
  order(plugin: string, order: Order): Promise<void>;
  /** Whether another node has loaded the plugin in the last `ms`. */
  loadedWithin(plugin: string, ms: number): Promise<boolean>;
}

/** For a database that serves a single node. */
export const NO_PEERS: Peers = {
  id: '',
  awake: () => Promise.resolve([]),
  answer: () => Promise.resolve(),
  others: () => Promise.resolve([]),
  hold: () => Promise.resolve(),
  announce: () => Promise.resolve(),
  order: () => Promise.resolve(),
  loadedWithin: () => Promise.resolve(false),
};

/** The plugin on each of `nodes` that has it. */
export function reportsOn(
  nodes: readonly NodeReport[],
  plugin: string,
): (PluginReport & { node: string })[] {
  return nodes.flatMap(({ node, plugins }) =>
    plugins.filter(({ name }) => name === plugin).map((report) => ({ ...report, node })),
  );
}

/** Whether one of `nodes` has the plugin, be it only as a folder that it has not loaded. */
export function isInstalledOn(
  nodes: readonly NodeReport[],
  { name, folder }: { name: string; folder: string },
): boolean {
  return reportsOn(nodes, name).length > 0 || nodes.some(({ folders }) => folders.includes(folder));
}
