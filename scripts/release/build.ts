import { execFile } from 'node:child_process';

/** A checkout that has been built: a release's, or the present one. */
export interface Build {
  readonly root: string;
  /** The script behind `modula`. */
  readonly cli: string;
}

export interface Output {
  readonly ok: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs `modula` to its end. */
export function modula(build: Build, args: readonly string[], cwd?: string): Promise<Output> {
  return new Promise((resolve) => {
    execFile(process.execPath, [build.cli, ...args], { cwd }, (error, stdout, stderr) =>
      resolve({ ok: !error, stdout, stderr }),
    ).stdin?.end();
  });
}

/** What `modula` prints. Rejects if it fails. */
export async function printedBy(...command: Parameters<typeof modula>): Promise<string> {
  const { ok, stdout, stderr } = await modula(...command);
  if (!ok) throw new Error(`modula ${command[1].join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}
