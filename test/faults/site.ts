import { expect } from 'vitest';
import { CONFINED, prepareCms } from '../support/cms.js';
import { prepareNodes } from '../support/nodes.js';
import { startJournal } from './journal.js';
import { PAID, PLUGINS } from './plugins.js';

const CONFIG = {
  ...CONFINED,
  plugin_auto_approve: [],
  // A sound plugin must load on a busy machine too.
  plugin_timeout: 30,
  // Small enough that held events fill it now and then.
  plugin_max_outbox_mb: 1,
};

/** A server that may be killed at any moment. */
class Node {
  /** Another object after each start, and undefined while the host is down. */
  life;

  constructor(name, cms) {
    this.name = name;
    this.cms = cms;
  }

  /** Resolves as soon as it listens, while its plugins still load. */
  async start() {
    await this.cms.listen();
    this.life = {};
  }

  kill() {
    this.life = undefined;
    return this.cms.stop('SIGKILL');
  }

  /** Undefined if the host is down, or is killed before it answers. Any other silence throws. */
  async request(method, path, options) {
    const { life } = this;
    try {
      return life && (await this.cms.request(method, path, options));
    } catch (error) {
      if (this.life !== life) return undefined;
      throw new Error(`${this.name} did not answer ${method} ${path}: ${error.message}`, {
        cause: error,
      });
    }
  }

  reload(plugin) {
    return this.request('POST', `/api/v1/admin/plugins/${plugin}/reload`);
  }

  async approve(plugin) {
    const path = `/api/v1/admin/plugins/${plugin}`;
    const { permissions } = (await this.request('GET', `${path}/review`))?.json ?? {};
    return this.request('POST', `${path}/permissions/approve`, { body: { permissions } });
  }
}

/** One node on SQLite or two on PostgreSQL, with every hook approved and two published pages. */
export async function startSite(driver) {
  const { a, b } =
    driver === 'postgres'
      ? await prepareNodes(PLUGINS, CONFIG)
      : { a: await prepareCms(PLUGINS, CONFIG) };
  const nodes = [new Node('a', a), ...(b ? [new Node('b', b)] : [])];
  await Promise.all(nodes.map((node) => node.start()));
  // An approval takes a moment to reach the other node, unless it is given there too.
  for (const node of nodes) {
    for (const plugin of Object.keys(PLUGINS))
      expect(await node.approve(plugin), node.cms.logOf(plugin).join()).toMatchObject({
        status: 200,
      });
  }
  await startJournal(a);
  for (const slug of [PAID, 'free']) await a.createContent({ slug, status: 'published' });
  return nodes;
}
