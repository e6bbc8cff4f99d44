import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { POSTGRES_URL } from '../../support/databases.js';
import { conformance } from '../conformance.js';
import { useConsole } from '../console.js';
import { saboteurs } from '../driver.js';
import { TIMESTAMPS } from '../site-plugins.js';
import { EXAMPLE, PASSWORD, Project } from './project.js';

test("the example compiles against Payload's types", () => {
  expect(() => execFileSync('npm', ['run', 'typecheck'], { cwd: EXAMPLE })).not.toThrow();
});

describe.runIf(POSTGRES_URL)('Payload on PostgreSQL', () => {
  let project;
  const host = conformance(async ({ folder, config }) => {
    project = await Project.create(folder);
    project.edit('payload.config.ts', /config: \{.*\},$/m, `config: ${JSON.stringify(config)},`);
    // The other tests have serial ids.
    project.edit('payload.config.ts', /postgresAdapter\(\{/, "postgresAdapter({ idType: 'uuid',");
    // Payload's own rule would let any site in.
    project.edit('payload.config.ts', /buildConfig\(\{/, "buildConfig({ cors: '*',");
    // As Next.js passes on a request that it has rewritten.
    project.edit(
      'server.ts',
      /handleEndpoints\(\{/,
      "handleEndpoints({ path: url.includes('/api/') ? undefined : `/api/v1/site${new URL(url).pathname}`,",
    );
    const send = async (method, path, body) => {
      const { status, text, json } = await project.request(method, `/articles${path}`, body);
      return { status, text, id: json?.doc?.id.toString() };
    };
    let starts = 0;
    return {
      type: 'articles',
      consolePath: '/api/modula',
      get url() {
        return project.host.url;
      },
      get headers() {
        return project.headers;
      },
      async start() {
        // The second start pushes Payload's schema with ours already there.
        if (++starts > 2) project.env.NODE_ENV = 'production';
        await project.start();
        if (starts === 1)
          for (const sql of saboteurs('postgres', 'modula.modula_events')) await project.sql(sql);
      },
      stop: (signal) => project.host.stop(signal),
      create: (fields, published) =>
        published
          ? send('POST', '', { ...fields, _status: 'published' })
          : send('POST', '?draft=true', fields),
      update: (id, fields) => send('PATCH', `/${id}?draft=true`, fields),
      publish: (id) => send('PATCH', `/${id}`, { _status: 'published' }),
      remove: (id) => send('DELETE', `/${id}`),
      async list() {
        const { json } = await project.request('GET', '/articles?draft=true&limit=0');
        return json.docs.map((doc) => ({ ...doc, id: String(doc.id) }));
      },
    };
  }, TIMESTAMPS);

  test('a plugin is added and used in the console', async () => {
    const editor = { email: 'bo@example.com', password: PASSWORD };
    await project.request('POST', '/users', { ...editor, name: 'Bo' });
    await useConsole(host(), '/api/users/login', {
      admin: { email: 'ann@example.com', password: PASSWORD },
      editor,
    });
  });

  test('below /api/v1/site are the paths of plugin_paths, and no others', async () => {
    const { url, headers } = host();
    const status = async (path) => (await fetch(`${url}/api/v1/site${path}`, { headers })).status;
    expect([await status('/größe.xml'), await status('/api/v1/admin/plugins')]).toEqual([200, 404]);
  });
});
