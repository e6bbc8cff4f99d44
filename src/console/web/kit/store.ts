import { useLayoutEffect, useReducer } from 'preact/hooks';

/** A value that outlives any one component. */
export class Store<T> {
  #value: T;
  readonly #listeners = new Set<() => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set value(value: T) {
    if (value === this.#value) return;
    this.#value = value;
    for (const listener of this.#listeners) listener();
  }

  /** Returns the function that stops listening. */
  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}

/** The store's value. The component is drawn again when it changes. */
export function useStore<T>(store: Store<T>): T {
  const [, redraw] = useReducer<number, undefined>((drawn) => drawn + 1, 0);
  const { value } = store;
  useLayoutEffect(() => {
    if (store.value !== value) redraw(undefined);
    return store.listen(() => redraw(undefined));
  }, [store]);
  return value;
}
