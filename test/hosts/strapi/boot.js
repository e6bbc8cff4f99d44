// Starts the project in the working directory as `strapi start` does, but needs no build of the admin panel.
import { createRequire } from 'node:module';

const { createStrapi } = createRequire(`${process.cwd()}/`)('@strapi/strapi');

/** `POST /test/documents` makes the calls that only a project's own code can, in one transaction. */
function addTestRoute(strapi) {
  const call = ([uid, action, params]) => strapi.documents(uid)[action](params);
  strapi.server.router.post('/test/documents', async (ctx) => {
    const { calls, ignoreErrors } = ctx.request.body;
    ctx.body = await strapi.db.transaction(async () => {
      const results = [];
      for (const one of calls)
        results.push(await (ignoreErrors ? call(one).catch(() => null) : call(one)));
      return results;
    });
  });
}

async function main() {
  const strapi = createStrapi({ appDir: '.', distDir: 'dist', serveAdminPanel: false });
  await strapi.load();
  addTestRoute(strapi);
  await strapi.listen();
  console.log(`READY http://127.0.0.1:${strapi.server.httpServer.address().port}`);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
