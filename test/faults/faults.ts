// What goes wrong. Each choice comes from the dice and none from an answer, so a seed fixes the steps.
import { setTimeout as sleep } from 'node:timers/promises';
import { lanesOf } from '../support/processes.js';
import { BREAKAGES, PLUGINS } from './plugins.js';

const MOST_STEPS_TO_A_CURE = 2;

export class Faults {
  /** What has been done, in words. */
  steps = [];
  lanesKilled = 0;
  #nodes;
  #dice;
  #onListening;
  #versions = { guard: 1, recorder: 1 };
  /** By plugin, the number of steps until it is repaired and approved. */
  #cures = new Map();

  constructor(nodes, dice, onListening) {
    this.#nodes = nodes;
    this.#dice = dice;
    this.#onListening = onListening;
  }

  /** Every kind of fault once, in a random order, each on a random node and plugin. */
  async round(afterEach) {
    const dice = this.#dice;
    for (const fault of dice.shuffled(this.#kinds)) {
      await fault(dice.pick(this.#nodes), dice.pick(Object.keys(PLUGINS)));
      await sleep(dice.below(200));
      await afterEach();
      for (const [plugin, steps] of this.#cures) {
        if (steps > 0) this.#cures.set(plugin, steps - 1);
        else await this.cure(plugin).then(() => sleep(200));
      }
    }
  }

  /** Puts sound files of the latest version on every node, and approves them. */
  async cure(plugin) {
    this.#cures.delete(plugin);
    const node = this.#dice.pick(this.#nodes);
    for (const one of this.#nodes) this.#save(one, plugin);
    await this.#reload(node, plugin);
    this.steps.push(`${node.name}: approve ${plugin}`);
    await node.approve(plugin);
  }

  #kinds = [
    (node, plugin) => this.#reload(node, plugin),
    (node, plugin) => (this.#break(node, plugin), this.#reload(node, plugin)),
    (node) => (this.#bump(node, 'guard'), this.#reload(node, 'guard')),
    (node) => (this.#bump(node, 'recorder'), this.#reload(node, 'recorder')),
    (node) => this.#killLanes(node, 'guard'),
    (node) => this.#killLanes(node, 'recorder'),
    (node) => this.#crash(node),
    (node) => (this.#break(node, 'guard'), this.#crash(node)),
    (node) => (this.#break(node, 'recorder'), this.#crash(node)),
    async (node, plugin) => {
      this.#bump(node, plugin);
      const crash = sleep(this.#dice.below(500)).then(() => this.#crash(node));
      await Promise.all([this.#reload(node, plugin), crash]);
    },
  ];

  #save(node, plugin, breakage) {
    const version = `${this.#versions[plugin]}.0.0`;
    const source = breakage ? BREAKAGES[breakage](PLUGINS[plugin]) : PLUGINS[plugin];
    this.steps.push(`${node.name}: save ${plugin} ${version}${breakage ? `, ${breakage}` : ''}`);
    node.cms.writePlugin(plugin, source, version);
  }

  #break(node, plugin) {
    this.#save(node, plugin, this.#dice.pick(Object.keys(BREAKAGES)));
    this.#cureLater(plugin);
  }

  /** On one node or on all, since nodes may run different versions for a while. */
  #bump(node, plugin) {
    this.#versions[plugin]++;
    for (const one of this.#dice.pick([[node], this.#nodes])) this.#save(one, plugin);
    this.#cureLater(plugin);
  }

  #cureLater(plugin) {
    if (!this.#cures.has(plugin))
      this.#cures.set(plugin, this.#dice.below(MOST_STEPS_TO_A_CURE + 1));
  }

  #reload(node, plugin) {
    this.steps.push(`${node.name}: reload ${plugin}`);
    return node.reload(plugin);
  }

  #killLanes(node, plugin) {
    const roles = this.#dice.pick([['general'], ['reserved'], ['general', 'reserved']]);
    this.steps.push(`${node.name}: kill the ${roles.join(' and ')} lane of ${plugin}`);
    for (const lane of lanesOf(node.cms.process.pid)) {
      if (lane.plugin !== plugin || !roles.includes(lane.role)) continue;
      try {
        process.kill(lane.pid, 'SIGKILL');
        this.lanesKilled++;
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    }
  }

  async #crash(node) {
    this.steps.push(`${node.name}: kill the host, and start it`);
    await node.kill();
    await node.start();
    await this.#onListening(node);
  }
}
