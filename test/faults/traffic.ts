import { setTimeout as sleep } from 'node:timers/promises';
import { dice } from './dice.js';
import { ACTIONS, FORBIDDEN, FORBIDDEN_TO, PAID } from './plugins.js';

const CLIENTS = 4;
const TITLES = ['plain', 'plain', ...new Set(Object.values(FORBIDDEN_TO))];
const LARGE_BODY = 'x'.repeat(150_000);
/** Far beyond any delay that a busy machine causes: health that takes this long hangs. */
const HANG_MS = 20_000;

/** Clients that write, read and ask for health on every node, until they are stopped. */
export class Traffic {
  /** What clients saw that they never should. */
  wrongs = [];
  /** How often each `action status` was answered. */
  answers = {};
  #ids = [];
  #stopped = false;
  #loops;

  constructor(nodes, seed) {
    const clients = Array.from({ length: CLIENTS }, (_, client) => dice(`${seed}/${client}`));
    this.#loops = [
      ...clients.map((own) => this.#repeat(10, () => this.#act(own.pick(nodes), own))),
      ...nodes.map((node) => this.#repeat(50, () => this.health(node))),
    ];
  }

  async stop() {
    this.#stopped = true;
    await Promise.all(this.#loops);
  }

  async health(node) {
    const hung = sleep(HANG_MS, { text: 'nothing' }, { ref: false });
    const response = await Promise.race([this.#send('health', node, 'GET', 'health'), hung]);
    if (response && !response.json?.checks)
      throw new Error(`health on ${node.name} answered ${response.text}`);
  }

  /** One of each kind of request that must not slip past a plugin which is still loading. */
  rush(node) {
    return Promise.all([
      this.#create(node, { title: FORBIDDEN }),
      this.#create(node, { title: 'plain' }),
      this.#read(node, PAID),
      this.health(node),
    ]);
  }

  async #repeat(pauseMs, work) {
    while (!this.#stopped) {
      await work().catch((error) => this.wrongs.push(error.message));
      await sleep(pauseMs);
    }
  }

  async #act(node, { pick, below }) {
    const action = pick([...ACTIONS, 'create', 'unpublish', 'read']);
    const fields = { title: pick(TITLES), body: below(8) === 0 ? LARGE_BODY : '' };
    const slug = pick([PAID, 'free']);
    const id = this.#ids.at(-1 - below(10));
    if (action === 'read') return this.#read(node, slug);
    if (action === 'create' || !id) return this.#create(node, fields);
    if (action === 'update')
      return this.#send(action, node, 'PUT', 'contentdata', { id, ...fields });
    if (action === 'delete') return this.#send(action, node, 'DELETE', `contentdata?q=${id}`);
    return this.#send(action, node, 'POST', `content/${action}`, { id });
  }

  async #create(node, fields) {
    const response = await this.#send('create', node, 'POST', 'contentdata', fields);
    if (response?.status === 201) this.#ids.push(response.json.id);
  }

  async #read(node, slug) {
    const response = await this.#send('read', node, 'GET', `content/${slug}`);
    if (slug === PAID && response?.status === 200)
      throw new Error(`${node.name} served the paid page`);
  }

  async #send(action, node, method, path, body) {
    const response = await node.request(method, `/api/v1/${path}`, { body });
    const answer = `${action} ${response?.status ?? 'down'}`;
    this.answers[answer] = (this.answers[answer] ?? 0) + 1;
    return response;
  }
}
