// Uses a new site as its editors and its administrator would, until it holds one of everything.
import { ADMIN, type Server } from '../server.js';

interface Permission {
  readonly kind: string;
  readonly item: string;
}

export async function populate(server: Server): Promise<void> {
  for (const plugin of ['ledger', 'courier', 'dormant']) await approveMost(server, plugin);
  await decide(server, 'revoke', 'ledger', { kind: 'route', item: 'GET /revoked' });

  await server.json('PUT', '/api/v1/plugins/dormant/note', { text: 'kept while disabled' });
  await server.json('POST', `${ADMIN}/plugins/dormant/disable`);

  await server.json('POST', '/api/v1/plugins/ledger/fill');
  await runJobs(server);
  await leaveEvents(server);
  await leaveLock(server);
  // A failure, for the audit log.
  await server.send('POST', `${ADMIN}/plugins/absent/enable`);
}

export async function decide(
  server: Server,
  verb: 'approve' | 'revoke',
  plugin: string,
  ...permissions: Permission[]
): Promise<void> {
  await server.json('POST', `${ADMIN}/plugins/${plugin}/permissions/${verb}`, { permissions });
}

async function approveMost(server: Server, plugin: string): Promise<void> {
  const review = `${ADMIN}/plugins/${plugin}/review`;
  const { permissions } = await server.json<{ permissions: Permission[] }>('GET', review);
  const granted = permissions.filter(({ item }) => item !== 'GET /pending');
  await decide(server, 'approve', plugin, ...granted.map(({ kind, item }) => ({ kind, item })));
}

/** Two jobs are revoked after a run, so that no later tick replaces it. */
async function runJobs(server: Server): Promise<void> {
  for (const item of ['works', 'fails']) {
    await server.json('POST', `${ADMIN}/plugins/ledger/jobs/${item}/run`);
    await decide(server, 'revoke', 'ledger', { kind: 'job', item });
  }
  await server.until(`${ADMIN}/plugins/ledger/jobs`, /"manual":false,"status":"ok"/);
}

/** Content in every status. The courier refuses its events, so one waits, one is held and one has failed. */
async function leaveEvents(server: Server): Promise<void> {
  const create = async (title: string, slug: string): Promise<string> => {
    const fields = { title, slug, body: `The body of "${title}".\n\tIt's on two lines: \\ 🙂` };
    return (await server.json<{ id: string }>('POST', '/api/v1/contentdata', fields)).id;
  };
  await create('A draft', 'draft');
  const published = await create('Grüße', 'news/hello');
  await server.json('PUT', '/api/v1/contentdata', { id: published, title: 'Grüße, 世界' });
  await server.json('POST', '/api/v1/content/publish', { id: published });
  await server.json('DELETE', `/api/v1/contentdata?q=${await create('Deleted', 'deleted')}`);
  await server.json('POST', '/api/v1/content/archive', { id: await create('Old', 'old') });
  await decide(server, 'revoke', 'courier', { kind: 'hook', item: 'after_archive:*' });
  for (const state of ['waiting', 'held', 'failed'])
    await server.until(`${ADMIN}/plugins/courier/events`, new RegExp(`"${state}":1\\b`));
}

/** Only a holder that dies leaves a lock behind. */
async function leaveLock(server: Server): Promise<void> {
  const holding = server.send('POST', '/api/v1/plugins/ledger/hold');
  await server.until(`${ADMIN}/plugins/ledger/logs`, /holding/);
  await server.crashLane('ledger');
  await holding;
}
