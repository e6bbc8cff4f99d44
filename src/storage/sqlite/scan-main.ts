// A process that reads databases through, and prints a Fault or "ok" for each of its arguments,
// then the milliseconds of CPU that it took.
import { closeSync, openSync, readSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import type { Fault } from '../database.js';
import { faultOf } from './faults.js';

const MAGIC = 'SQLite format 3\0';

function scan(file: string): Fault | undefined {
  let db: Sqlite.Database | undefined;
  try {
    // SQLite does not look at the file's own first page while the log has a later one.
    const start = Buffer.alloc(MAGIC.length);
    const fd = openSync(file, 'r');
    readSync(fd, start);
    closeSync(fd);
    if (start.toString('latin1') !== MAGIC) return 'damaged';
    db = new Sqlite(file, { readonly: true });
    return db.pragma('quick_check(1)', { simple: true }) === 'ok' ? undefined : 'damaged';
  } catch (error) {
    return faultOf(error) ?? 'failing';
  } finally {
    db?.close();
  }
}

for (const file of process.argv.slice(2)) console.log(scan(file) ?? 'ok');
const { user, system } = process.cpuUsage();
console.log(String((user + system) / 1000));
