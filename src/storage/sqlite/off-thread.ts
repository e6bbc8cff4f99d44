// A connection on a thread of its own, for statements that take as long as a plugin's data is large.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { Sql, SqlValue } from '../database.js';

const LOCKED_FOR_MS = 3_600_000;

/** Text, so that it is there however the package has been bundled. */
const PROGRAM = `
  const { parentPort, workerData: { driver, file, timeout } } = require('node:worker_threads');
  const db = new (require(driver))(file, { timeout });
  parentPort.on('message', (message) => {
    if (!message) return db.close(), parentPort.close();
    try {
      const statement = db.prepare(message.sql);
      parentPort.postMessage(statement.reader
        ? { rows: statement.all(message.params), changes: 0 }
        : { rows: [], changes: statement.run(message.params).changes });
    } catch (error) {
      parentPort.postMessage({ problem: error.message });
    }
  });`;

type Answer = { rows: unknown[]; changes: number } | { problem: string };

/** `work` must await each statement. A transaction that it leaves open is rolled back. */
export async function offThread<T>(file: string, work: (sql: Sql) => Promise<T>): Promise<T> {
  const driver = createRequire(import.meta.url).resolve('better-sqlite3');
  const workerData = { driver, file, timeout: LOCKED_FOR_MS };
  const worker = new Worker(PROGRAM, { eval: true, execArgv: [], workerData });
  const exited = new Promise((resolve) => worker.once('exit', resolve));
  async function send(
    sql: string,
    params: readonly SqlValue[] = [],
  ): Promise<Exclude<Answer, { problem: string }>> {
    worker.postMessage({ sql, params });
    const [answer] = (await once(worker, 'message')) as [Answer];
    if ('problem' in answer) throw new Error(`${file}: ${answer.problem}`);
    return answer;
  }
  // A statement that is waiting hears of it too.
  worker.on('error', () => undefined);
  try {
    return await work({
      dialect: 'sqlite',
      query: async <Row>(sql: string, params?: readonly SqlValue[]) =>
        (await send(sql, params)).rows as Row[],
      execute: async (sql, params) => (await send(sql, params)).changes,
    });
  } finally {
    worker.postMessage(null);
    await exited;
  }
}
