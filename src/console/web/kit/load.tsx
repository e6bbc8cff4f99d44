// Fetching what a page shows, and keeping it fresh.
import type { ComponentChildren as Content } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { expire } from './account.js';
import { hasStatus, reasonOf } from './api.js';
import { Notice } from './layout.js';
import { Store } from './store.js';

const POLL_MS = 2000;

export interface Load<T> {
  /** The last answer. It stays while the next is fetched, so that focus and typed text do. */
  readonly data?: T;
  /** Why the last attempt failed. */
  readonly error?: unknown;
  /** The dependencies have changed, and `data` is still that of the earlier ones. */
  readonly pending: boolean;
  readonly live: boolean;
  /** Never rejects. */
  reload(): Promise<void>;
}

const liveLoads = new Set<() => Promise<void>>();

/** Why what is on show could not be refreshed, by load. */
export const outages = new Store<ReadonlyMap<object, string>>(new Map());

/** Fetches everything that is live on the page again. */
export async function refresh(): Promise<void> {
  await Promise.all([...liveLoads].map((reload) => reload()));
}

document.addEventListener('visibilitychange', () => document.hidden || void refresh());

/**
 * Calls `fetch` at first, and whenever `dependencies` change. A `live` load, which is the default,
 * is also repeated every 2 seconds while the browser's tab is visible, and after every action.
 * The signal aborts when its answer is no longer wanted.
 */
export function useLoad<T>(
  fetch: (superseded: AbortSignal) => Promise<T>,
  dependencies: readonly unknown[],
  { live = true }: { live?: boolean } = {},
): Load<T> {
  const [state, setState] = useState<Omit<Load<T>, 'live' | 'reload'>>({ pending: true });
  const latest = useRef({ fetch, reload: (): Promise<void> => Promise.resolve() }).current;
  latest.fetch = fetch;

  useLayoutEffect(() => {
    let [turn, stopped, answered] = [0, false, false];
    const superseded = new AbortController();
    let timer: number | undefined;
    let newest: Promise<void>;
    const attempt = async (mine: number): Promise<void> => {
      const result = await latest.fetch(superseded.signal).then(
        (data) => ({ data, error: undefined }),
        (error: unknown) => ({ data: undefined, error }),
      );
      if (stopped) return;
      if (mine !== turn) return newest;
      if (hasStatus(result.error, 401)) return expire();
      const stale = live && answered && result.error !== undefined;
      noteOutage(latest, stale ? reasonOf(result.error) : undefined);
      if (!stale) setState({ ...result, pending: false });
      answered ||= result.error === undefined;
      if (live) timer = setTimeout(() => document.hidden || void reload(), POLL_MS);
    };
    const reload = (): Promise<void> => {
      clearTimeout(timer);
      return (newest = attempt(++turn));
    };
    latest.reload = reload;
    if (live) liveLoads.add(reload);
    setState((before) => (before.pending ? before : { data: before.data, pending: true }));
    void reload();
    return () => {
      stopped = true;
      superseded.abort();
      clearTimeout(timer);
      liveLoads.delete(reload);
      noteOutage(latest, undefined);
    };
  }, [...dependencies, live]);

  return { ...state, live, reload: () => latest.reload() };
}

function noteOutage(load: object, reason: string | undefined): void {
  if (outages.value.get(load) === reason) return;
  const others = [...outages.value].filter(([other]) => other !== load);
  outages.value = new Map(reason === undefined ? others : [...others, [load, reason]]);
}

/** Draws what was loaded, or says that it is on its way, or why it is not. */
export function Loaded<T>({
  from: { data, error, live, reload },
  page,
  children,
}: {
  from: Load<T>;
  /** There is no `h1` on the page until the data has come. */
  page?: boolean;
  children: (data: T) => Content;
}): Content {
  if (data !== undefined) return children(data);
  if (error === undefined)
    return (
      <p class="empty quiet late" role="status">
        Loading…
      </p>
    );
  const again = !live && <button onClick={() => void reload()}>Try again</button>;
  return (
    <>
      {page && <h1>This page cannot be shown</h1>}
      <div role="alert">
        <Notice tone="bad" title={reasonOf(error)} action={again}>
          {live && 'The console keeps trying.'}
        </Notice>
      </div>
    </>
  );
}
