// What a release says of its own site when it opens it again. A later build must say the same.
import { ADMIN, type Server } from '../server.js';
import { decide } from './populate.js';

export interface Report {
  /** The JSON at each path, before anything is changed. */
  readonly answers: Readonly<Record<string, unknown>>;
  /** What the hook gets, by the event's id, for the events that were stored in each state. */
  readonly events: Readonly<Record<'waiting' | 'held' | 'failed', Delivered>>;
  /** What `dormant` answers once it is enabled. */
  readonly note: unknown;
}

type Delivered = Readonly<Record<string, unknown>>;

/** Prose, and what depends on the moment or the process. None of it is stored. */
const PASSING = ['description', 'sensitive', 'counts', 'next_run', 'running'];

const PATHS = [
  '/api/v1/contentdata',
  '/api/v1/content/news/hello',
  ...['tables', 'kv', 'core'].map((route) => `/api/v1/plugins/ledger/${route}`),
  ...[
    '',
    '/routes',
    '/hooks',
    '/requests',
    '/ledger/review',
    '/courier/review',
    '/ledger/jobs',
    '/courier/events?state=held',
    '/courier/events?state=failed',
  ].map((path) => `${ADMIN}/plugins${path}`),
];

/** This delivers the events and enables the disabled plugin, so save the site first. */
export async function reportOn(server: Server): Promise<Report> {
  const answers: Record<string, unknown> = {};
  for (const path of [...PATHS, await auditSoFar(server)])
    answers[path] = JSON.parse(JSON.stringify(await server.json('GET', path), stored));

  const seen = new Set<string>();
  const nextDelivered = async (state: string): Promise<Delivered> => {
    await server.until(
      `${ADMIN}/plugins/courier/events`,
      new RegExp(`^(?=.*"waiting":0)(?=.*"${state}":0)`),
    );
    const all = await server.json<Delivered>('GET', '/api/v1/plugins/courier/delivered');
    const fresh = Object.entries(all).filter(([id]) => !seen.has(id));
    if (fresh.length === 0) throw new Error(`the site had no ${state} event`);
    for (const [id] of fresh) seen.add(id);
    return Object.fromEntries(fresh);
  };
  const waiting = await nextDelivered('waiting');
  await decide(server, 'approve', 'courier', { kind: 'hook', item: 'after_archive:*' });
  const held = await nextDelivered('held');
  await server.json('POST', `${ADMIN}/plugins/courier/events/retry`);
  const failed = await nextDelivered('failed');

  await server.json('POST', `${ADMIN}/plugins/dormant/enable`);
  const note = await server.json('GET', '/api/v1/plugins/dormant/note');
  return { answers, events: { waiting, held, failed }, note };
}

/** A later build may add entries of its own as it opens the site. */
async function auditSoFar(server: Server): Promise<string> {
  const { entries } = await server.json<{ entries: { id: number }[] }>('GET', `${ADMIN}/audit`);
  return `${ADMIN}/audit?before=${(entries[0]?.id ?? 0) + 1}`;
}

function stored(this: { name?: unknown }, key: string, value: unknown): unknown {
  const isRunningAgain = key === 'last_run' && this.name === 'ticks';
  return isRunningAgain || PASSING.includes(key) ? undefined : value;
}
