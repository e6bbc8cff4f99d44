import type { Config } from '../config/schema.js';
import type { Causes } from '../hooks/causes.js';
import type { HostTables } from '../hooks/host-tables.js';
import type { HostSql } from '../hooks/relay/events-table.js';
import { Relay } from '../hooks/relay/relay.js';
import { Chain } from '../hooks/chain.js';
import { Dispatcher } from '../hooks/after/dispatcher.js';
import { HookIndex, type HookRan } from '../hooks/hook-index.js';
import { LocalOutbox } from '../hooks/after/local-outbox.js';
import { Notices } from '../pool/background/notices.js';
import type { Outbox } from '../hooks/after/outbox.js';
import { ReadHooks } from '../hooks/read-hooks.js';
import { SharedOutbox } from '../hooks/after/shared-outbox.js';
import { WriteHooks } from '../hooks/write-hooks.js';
import { noteDropped } from '../http/dropped-headers.js';
import { allowedResponseHeaders, BODY_HEADERS } from '../http/headers.js';
import type { Logger } from '../pool/plugin-log.js';
import type { Database } from '../storage/database.js';
import type { Sharing } from '../storage/sharing.js';
import type { SystemEvents } from './events.js';
import type { PluginList } from './plugin/plugin-list.js';
import type { Arrivals } from './versions/arrivals.js';

interface Context {
  readonly config: Config;
  readonly db: Database;
  readonly sharing: Sharing | undefined;
  readonly logger: Logger;
  readonly events: SystemEvents;
  readonly arrivals: Arrivals;
  readonly plugins: PluginList;
  readonly tables: HostTables;
  readonly causes: Causes;
  readonly queryHost?: HostSql | undefined;
}

/** What runs the hooks in `index` around writes and reads. */
export function hookParts(context: Context): {
  index: HookIndex;
  outbox: Outbox;
  dispatcher: Dispatcher;
  relay: Relay | undefined;
  writes: WriteHooks;
  reads: ReadHooks;
} {
  const { config, db, sharing, logger, events, arrivals, plugins, queryHost: query } = context;
  const ran = (hook: HookRan): void => void events.emit('hook', hook);
  const index = new HookIndex(context.tables);
  const chain = new Chain(config, index, ran);
  const notices = new Notices((plugin, line) => plugins.find(plugin)?.log.write(line));
  const stored = { db, notices, limitBytes: config.plugin_max_outbox_mb * 1024 * 1024 };
  const outbox = sharing ? new SharedOutbox(stored, sharing, index) : new LocalOutbox(stored);
  const dispatcher = new Dispatcher({ config, outbox, index, notices, logger, ran });
  const delivering = { ...context, index, outbox, dispatcher };
  const relay = query && new Relay({ ...delivering, query });
  const writes = new WriteHooks({ ...delivering, chain, gate: arrivals, relay });
  const reads = new ReadHooks({
    index,
    chain,
    gate: arrivals,
    tables: context.tables,
    allowedHeaders: (headers, { log, pool, spec }) =>
      allowedResponseHeaders(headers, noteDropped(log, pool, `hook ${spec.event}`), BODY_HEADERS),
  });
  return { index, outbox, dispatcher, relay, writes, reads };
}
