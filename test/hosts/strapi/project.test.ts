// The example as a project: its types, its options and its life cycle.
import { execFile } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { tempFolder } from '../../support/cms.js';
import { codeBlocks } from '../../support/pages.js';
import { bearer, EXAMPLE, openStrapi, PASSWORD } from './site.js';

const run = promisify(execFile);
const example = (path) => readFileSync(join(EXAMPLE, path), 'utf8');

test("the example compiles against Strapi's types, and is what the manual shows", async () => {
  await run('npx', ['tsc', '--noEmit'], { cwd: EXAMPLE });
  const shown = codeBlocks('docs/strapi.md').map(({ code }) => code.trim());
  for (const path of ['src/index.ts', 'modula.config.json', 'plugins/require_title/init.lua'])
    expect(shown).toContain(example(path).trim());
  expect(example('src/index.ts').trim().split('\n').length).toBeLessThanOrEqual(10);
});

describe('a project with options and code of its own', () => {
  const INDEX = `
    import { registerModula } from 'modula-plugins/strapi';
    const options = { config: 'modula.config.json', siteUsers: true, contentTypes: ['plugin::users-permissions.user'] };
    const report = (name, work) => (async () => work())().then(
      () => console.log(name, 'worked'), (error) => console.log(name, error.message));
    const write = (strapi, data) => strapi.documents('api::article.article').create({ data });
    export default {
      async register({ strapi }) {
        registerModula(strapi, options);
        await report('twice:', () => registerModula(strapi, options));
      },
      async bootstrap({ strapi }) {
        await report('late:', () => registerModula(strapi, options));
        if (process.env.QUIET) return;
        await report('seed:', () => write(strapi, {}));
        // As \`strapi develop\` does.
        const ignored = [/(^|[/\\\\])\\../, ...strapi.config.get('admin.watchIgnoreFiles')];
        require('chokidar').watch(process.cwd(), { ignored: [/node_modules/, ...ignored], ignoreInitial: true })
          .on('all', (_, path) => console.log('watched', path))
          .on('ready', () => console.log('watching'));
      },
      destroy: ({ strapi }) => process.env.QUIET || report('last:', () => write(strapi, { title: 'Last' })),
    };`;
  const LOG = `
    plugin_info = {name = "log", version = "1", description = "test"}
    hooks.on("after_create", "*", function(data)
      log.info("heard " .. (data.title or data.username), {password = data.password})
    end)
    http.handle("GET", "/me", function(req) return {json = req.user} end)`;
  let site;
  const output = () => site.host.output;

  beforeAll(async () => {
    const config = { plugin_enabled: true, plugin_auto_approve: ['require_title', 'log'] };
    site = await openStrapi(
      'sqlite',
      { folder: tempFolder(), config },
      {
        'src/index.ts': INDEX,
        'modula.config.json': { ...config, db_url: 'lua.sqlite' },
        'plugins/log/init.lua': LOG,
        'plugins/require_title/init.lua': example('plugins/require_title/init.lua'),
      },
    );
    await site.start();
  });

  test('a write in bootstrap has its hooks, and a misplaced call is refused', () => {
    expect(output()).toContain('seed: an article needs a title');
    expect(output()).toContain('twice: registerModula has been called already');
    expect(output()).toContain('late: call registerModula from register');
  });

  test("site users and a Strapi plugin's content type can be let in", async () => {
    const body = { username: 'grace', email: 'grace@example.com', password: PASSWORD };
    const { jwt } = (await site.host.request('POST', '/api/auth/local/register', { body })).json;
    const get = (path) => site.host.request('GET', `/api/v1/${path}`, { headers: bearer(jwt) });
    expect((await get('plugins/log/me')).json).toEqual({
      id: 'user:1',
      name: 'grace',
      role: 'user',
    });
    expect((await get('admin/plugins')).status).toBe(403);
    await expect.poll(output).toContain('[log] heard grace {"fields":{}}');
  });

  test("our files do not wake Strapi's watcher", async () => {
    await expect.poll(output).toContain('watching');
    appendFileSync(join(site.folder, 'plugins/log/init.lua'), '\n');
    await site.create({ title: 'Written' });
    await expect.poll(output).toContain('heard Written');
    writeFileSync(join(site.folder, 'plugins.ts'), '');
    await expect.poll(output).toContain('watched');
    expect(output().match(/watched .*/g)).toEqual([`watched ${join(site.folder, 'plugins.ts')}`]);
  });

  test('a command runs beside the server, but cannot write content past its plugins', async () => {
    const script = `
      const strapi = require('@strapi/strapi').createStrapi({ appDir: '.', distDir: 'dist' });
      strapi.load()
        .then(() => console.log('loaded'))
        .then(() => strapi.documents('api::article.article').create({ data: {} }))
        .catch((error) => console.log('refused:', error.message))
        .then(() => strapi.destroy()).then(() => process.exit());`;
    const env = { ...site.env, QUIET: 'yes' };
    const { stdout } = await run(process.execPath, ['-e', script], { cwd: site.folder, env });
    expect(stdout).toMatch(/loaded\nrefused: .*lua\.sqlite/);
  });

  test('a write during shutdown works, and its event is kept', async () => {
    expect(await site.stop('SIGTERM')).toBe(0);
    expect(output()).toContain('last: worked');
    if (!output().includes('heard Last')) await site.start();
    await expect.poll(output).toContain('heard Last');
  });
});
