import { Mutex } from '../../storage/mutex.js';

/**
 * One action at a time on each source and on each plugin, and none waits for another's. Whoever
 * needs both takes the source first.
 */
export class Turns {
  readonly #queues = new Map<string, { mutex: Mutex; length: number }>();

  source<T>(id: string, work: () => Promise<T>): Promise<T> {
    return this.#take(`source ${id}`, work);
  }

  plugin<T>(name: string, work: () => Promise<T>): Promise<T> {
    return this.#take(`plugin ${name}`, work);
  }

  #take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const queue = this.#queues.get(key) ?? { mutex: new Mutex(), length: 0 };
    this.#queues.set(key, queue);
    queue.length++;
    return queue.mutex.run(work).finally(() => {
      if (--queue.length === 0) this.#queues.delete(key);
    });
  }
}
