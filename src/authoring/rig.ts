import { mkdtemp, rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { contentProvider } from '../cms/content-provider.js';
import { Content, CORE_TABLES } from '../cms/content.js';
import { withCmsDatabase } from '../cms/schema.js';
import type { Plugin } from '../lifecycle/plugin/plugin.js';
import { Runtime } from '../lifecycle/runtime.js';
import type { User } from '../protocol/calls.js';
import type { TestFailure } from '../protocol/testing.js';
import { HOST_MIGRATIONS } from '../storage/host-schema.js';
import { migrate } from '../storage/migrate.js';
import { MockNetwork } from './mock-network.js';
import { SETTINGS_FILE, type Subject } from './subject.js';

/** The whole plugin system as `modula serve` has it, on empty databases, for one test. */
export interface Rig {
  readonly subject: Subject;
  readonly runtime: Runtime;
  readonly plugin: Plugin;
  readonly network: MockNetwork;
  /** Who is signed in on each connection. */
  readonly users: WeakMap<object, User>;
  /** What the next load of the plugin gets. */
  readonly settings: Record<string, unknown>;
  readonly failures: TestFailure[];
}

const ignore = (): void => undefined;

/** Loads the plugin, with everything approved, and runs `work`. Throws if it does not load. */
export async function withRig<T>(subject: Subject, work: (rig: Rig) => Promise<T>): Promise<T> {
  const { name } = subject.manifest;
  const folder = await mkdtemp(join(subject.scratch, 'data-'));
  const config = { ...subject.config, db_url: join(folder, 'modula.db') };
  const parts = {
    subject,
    network: new MockNetwork(),
    users: new WeakMap<object, User>(),
    settings: { ...subject.settings },
    failures: [],
  };
  return withCmsDatabase(config, async (db) => {
    await db.transaction((tx) => migrate(tx, 'plugins', HOST_MIGRATIONS));
    const content = new Content(
      () => ({ db, write: runtime.writes.write.bind(runtime.writes) }),
      config.content_api,
    );
    const runtime: Runtime = new Runtime({
      config,
      db,
      // A report takes its lines from the plugin's own log.
      logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
      authenticate: (req: IncomingMessage) => parts.users.get(req.socket),
      credentials: { cookieName: config.cookie_name, headers: [] },
      coreTables: CORE_TABLES,
      content: contentProvider(content),
      readSettings: () => parts.settings,
      supervisor: subject.supervisor,
      transport: parts.network,
      manualJobs: true,
      skipWaits: true,
    });
    try {
      await runtime.start();
      const plugin = runtime.plugins.get(name);
      if (plugin.failure !== undefined) throw new Error(inTestTerms(name, plugin.failure));
      await plugin.pool?.warm();
      return await work({ ...parts, runtime, plugin });
    } finally {
      await runtime.close();
    }
  }).finally(() => rm(folder, { recursive: true, force: true }).catch(ignore));
}

/** A failed load's words about the config, pointed at where a test's settings come from. */
export function inTestTerms(plugin: string, failure: string): string {
  return failure
    .replaceAll(`plugin_settings.${plugin}.`, 'the setting ')
    .replace(/ with "modula plugin settings \w+" or in the config$/gm, ` in ${SETTINGS_FILE}`);
}
