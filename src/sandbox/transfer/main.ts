// The entry of a transfer lane. It is bundled apart, so ordinary lanes load none of it.
import { Socket } from 'node:net';
import { Channel } from '../../protocol/channel.js';
import { CHANNEL_FD } from '../../protocol/messages.js';
import type {
  FromTransfer,
  ToTransfer,
  TransferOutcome,
  TransferSetup,
  TransferTask,
} from '../../protocol/transfer.js';
import { BudgetLine } from '../data/budget-line.js';
import { listRows, listTables, spoolValue } from './browse.js';
import { Connection } from './connection.js';
import { exportRows } from './export.js';
import { importRows } from './import/import.js';
import { takeFingerprints } from './modulacms/fingerprints.js';
import { importTables } from './modulacms/import-tables.js';
import { problemOf } from './refusal.js';

// The host decides when a lane ends, even when a signal goes to the whole process group.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => undefined);

// Without the host nothing may be committed, and exiting rolls back.
const socket = new Socket({ fd: CHANNEL_FD, readable: true, writable: true });
socket.on('error', () => undefined).on('close', () => process.exit(0));

const connections = new BudgetLine((note) => channel.send(note));
let mayCommit: (() => void) | undefined;
const channel: Channel<FromTransfer, ToTransfer> = new Channel(socket, (message) => {
  if (message.type === 'connection') return connections.receive(message.order);
  if (message.type === 'commit') return mayCommit?.();
  void attempt(message.setup, message.task).then((outcome) =>
    channel.send({ type: 'done', outcome }),
  );
});

function prepared(): Promise<void> {
  channel.send({ type: 'prepared' });
  return new Promise((resolve) => (mayCommit = resolve));
}

async function attempt(
  setup: TransferSetup,
  task: TransferTask,
): Promise<TransferOutcome<unknown>> {
  const db = new Connection(setup, connections);
  try {
    return { ok: true, result: await perform(db, task) };
  } catch (error) {
    return { ok: false, problem: problemOf(error) };
  } finally {
    await db.close();
  }
}

function perform(db: Connection, task: TransferTask): Promise<unknown> {
  switch (task.kind) {
    case 'tables':
      return listTables(db);
    case 'rows':
      return listRows(db, task.table, task.query);
    case 'value':
      return spoolValue(db, task.table, task.query);
    case 'export':
      return exportRows(db, task.table, task.format);
    case 'import':
      return importRows(db, task.table, task.options, prepared);
    case 'fingerprints':
      return takeFingerprints(db);
    case 'modulacms':
      return importTables(db, task, prepared);
  }
}
