// The plugin system inside an Express app, as an embedding host has it.
import { join } from 'node:path';
import express from 'express';
import { createPluginSystem } from '../../dist/index.js';

const plugins = createPluginSystem({
  config: join(process.argv[2], 'modula.config.json'),
  authenticate: () => undefined,
});
await plugins.start();

const app = express();
app.use(plugins.routes);
const server = app.listen(0, '127.0.0.1', () =>
  console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })),
);
