import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Fault } from '../database.js';

const ENTRY = fileURLToPath(new URL('../../../dist/storage/sqlite/scan-main.js', import.meta.url));

/** Scans take this share of a core at most, once they have used up their head start. */
const SHARE = 0.02;
const HEAD_START_MS = 1000;
const LONGEST_SCAN_MS = 600_000;

/** Looks for damage in files that have changed, in a process of its own so that the host goes on. */
export class Scanner {
  readonly #scanned = new Map<string, { stamp: string; fault: Fault | undefined }>();
  readonly #closing = new AbortController();
  #running: Promise<number | undefined> | undefined;
  #paidOffAt = 0;

  /** As of the file's last scan. */
  faultOf(file: string): Fault | undefined {
    return this.#scanned.get(file)?.fault;
  }

  /** Takes `fault` for true until the file's next scan, which it makes due. */
  assume(file: string, fault: Fault | undefined): void {
    this.#scanned.set(file, { stamp: '', fault });
  }

  /**
   * Begins a scan of the files whose stamp differs from last time, unless one is running or it is
   * too soon. Resolves when that scan has ended.
   */
  async update(stamps: ReadonlyMap<string, string>): Promise<void> {
    if (this.#running || this.#paidOffAt - performance.now() > HEAD_START_MS / SHARE) return;
    const due = [...stamps].filter(([file, stamp]) => this.#scanned.get(file)?.stamp !== stamp);
    if (due.length === 0) return;
    const start = performance.now();
    const cpuMs = (await (this.#running = this.#scan(due))) ?? performance.now() - start;
    this.#running = undefined;
    this.#paidOffAt = Math.max(this.#paidOffAt, start) + cpuMs / SHARE;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#running;
  }

  /** Resolves to the CPU time taken, unless the scan was cut short. */
  async #scan(due: readonly [file: string, stamp: string][]): Promise<number | undefined> {
    const env = { ...process.env, NODE_OPTIONS: '', NODE_EXTRA_CA_CERTS: '' };
    const options = { env, signal: this.#closing.signal, timeout: LONGEST_SCAN_MS };
    // A scan that cannot start, or is cut short, says nothing of the files that it did not reach.
    const output = await new Promise<string>((resolve) =>
      execFile(process.execPath, [ENTRY, ...due.map(([file]) => file)], options, (_, stdout) =>
        resolve(stdout),
      ),
    ).catch(() => '');
    const lines = output.split('\n').slice(0, -1);
    for (const [at, [file, stamp]] of due.slice(0, lines.length).entries()) {
      const verdict = lines[at] as Fault | 'ok';
      this.#scanned.set(file, { stamp, fault: verdict === 'ok' ? undefined : verdict });
    }
    return lines.length > due.length ? Number(lines.at(-1)) : undefined;
  }
}
