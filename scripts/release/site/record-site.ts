import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { printedBy, type Build } from '../build.js';
import { inScratchFolder } from '../scratch-folder.js';
import { whileServing } from '../server.js';
import { populate } from './populate.js';
import { reportOn } from './report.js';
import type { CreateStore } from './store.js';

export const PLUGINS = fileURLToPath(new URL('plugins', import.meta.url));

/** With a `node_id`, the machine's name stays out of the data. */
const CONFIG = { plugin_enabled: true, port: '127.0.0.1:0', node_id: 'recorder' };
/** A lock ends with its call's deadline, an hour at most. This one has to outlast the release. */
const LOCK_MS = 90 * 365 * 86_400_000;

/** Has `build` store a site, and writes `site/`, `backup/` and `report.json` to `out`. */
export function recordSite(build: Build, createStore: CreateStore, out: string): Promise<void> {
  return inScratchFolder({}, async (folder) => {
    const store = await createStore(folder);
    const configure = (keys: object): void =>
      writeFileSync(
        join(folder, 'modula.config.json'),
        JSON.stringify({ ...CONFIG, ...store.config, ...keys }),
      );
    try {
      cpSync(PLUGINS, join(folder, 'plugins'), { recursive: true });
      configure({ plugin_settings: { courier: { refuse: true } } });
      await whileServing(build, folder, populate);
      const tokens = await createTokens(build, folder);
      if ((await store.prolongLocks('ledger', LOCK_MS)) === 0) throw new Error('no lock was left');

      mkdirSync(join(out, 'site'), { recursive: true });
      await store.save(join(out, 'site'));
      await printedBy(build, ['backup', join(out, 'backup')], folder);

      configure({});
      const report = { tokens, ...(await whileServing(build, folder, reportOn)) };
      writeFileSync(join(out, 'report.json'), `${JSON.stringify(report, null, 2)}\n`);
    } finally {
      await store.drop();
    }
  });
}

/** The secrets by name: one token for each role, and one that is revoked. */
async function createTokens(build: Build, folder: string): Promise<Record<string, string>> {
  const roles = { admin: 'admin', editor: 'editor', viewer: 'viewer', revoked: 'admin' };
  const secrets: Record<string, string> = {};
  for (const [name, role] of Object.entries(roles))
    secrets[name] = (
      await printedBy(build, ['token', 'create', name, '--role', role], folder)
    ).trim();
  await printedBy(build, ['token', 'revoke', 'revoked'], folder);
  return secrets;
}
