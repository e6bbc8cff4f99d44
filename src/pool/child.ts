import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** What Node and its native modules may need in order to run. No secrets, and no NODE_OPTIONS. */
const INHERITED = ['SystemRoot', 'TMPDIR', 'TEMP', 'LD_LIBRARY_PATH'];

interface ChildOptions {
  readonly flags?: string[];
  readonly args?: string[];
  readonly stdio: StdioOptions;
  /** For a child that may open TLS connections. Reading the certificates doubles Node's start. */
  readonly trustsHostCas?: boolean;
}

/** Starts a file of `dist/` in a Node process with a minimal environment. */
export function spawnNode(file: string, options: ChildOptions): ChildProcess {
  const entry = fileURLToPath(new URL(`../../dist/${file}`, import.meta.url));
  const names = options.trustsHostCas ? [...INHERITED, 'NODE_EXTRA_CA_CERTS'] : INHERITED;
  const env = {
    TZ: 'UTC',
    ...Object.fromEntries(names.map((name) => [name, process.env[name]])),
  };
  return spawn(process.execPath, [...(options.flags ?? []), entry, ...(options.args ?? [])], {
    env,
    stdio: options.stdio,
    windowsHide: true,
  });
}

/** A child's size, with memory that it cannot see itself, such as SQLite's. Undefined where there is no `/proc`. */
export function residentBytes(pid: number | undefined): number | undefined {
  try {
    return (
      Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0) *
      1024
    );
  } catch {
    return undefined;
  }
}
