import { spawn } from 'node:child_process';
import { devNull } from 'node:os';
import { TRANSPORTS, type GitUrl } from './git-url.js';

const MAX_OUTPUT_BYTES = 16 * 2 ** 20;
const MAX_ERROR_CHARACTERS = 2000;

/** Set while a hook of another repository runs, where they would lead git into that one. */
const OF_ANOTHER_REPOSITORY =
  /^GIT_(DIR|COMMON_DIR|WORK_TREE|INDEX_FILE|NAMESPACE|SHALLOW_FILE|QUARANTINE_PATH|.*OBJECT_DIRECTOR.*)$/;

const GIVE_LOGIN = `!f() { printf 'username=%s\\npassword=%s\\n' "$MODULA_GIT_USER" "$MODULA_GIT_PASSWORD"; }; f`;

export interface GitRun {
  /** A bare repository. */
  readonly folder: string;
  /** Ends git and all that it started. The run then rejects with the signal's reason. */
  readonly signal: AbortSignal;
  readonly login?: GitUrl['login'];
  readonly input?: string;
}

/** Git ran and failed. The message is what it said. */
export class GitFailure extends Error {
  override readonly name = 'GitFailure';
}

/** What git prints. It runs no hooks and can ask nothing; the user's keys and stored logins apply. */
export function runGit(args: readonly string[], run: GitRun): Promise<Buffer> {
  const { folder, signal, login, input } = run;
  signal.throwIfAborted();
  const options = settings(login).flatMap((setting) => ['-c', setting]);
  // In a session of its own, ssh finds no terminal to ask on, and one signal reaches every helper.
  const git = spawn('git', [`--git-dir=${folder}`, ...options, ...args], {
    env: environment(login),
    detached: true,
  });
  return new Promise<Buffer>((resolve, reject) => {
    const output: Buffer[] = [];
    let bytes = 0;
    let said = '';
    let stopped: Error | undefined;
    const stop = (reason: Error): void => {
      stopped ??= reason;
      try {
        if (git.pid !== undefined) process.kill(-git.pid, 'SIGKILL');
      } catch {
        git.kill('SIGKILL');
      }
      git.stdout.destroy();
      git.stderr.destroy();
    };
    const abort = (): void => stop(signal.reason as Error);
    signal.addEventListener('abort', abort);
    git.stdout.on('data', (chunk: Buffer) => {
      if ((bytes += chunk.length) <= MAX_OUTPUT_BYTES) output.push(chunk);
      else stop(new Error('holds too many files for a plugin'));
    });
    git.stderr.setEncoding('utf8').on('data', (text: string) => {
      said = (said + text).slice(-MAX_ERROR_CHARACTERS);
    });
    git.stdin.on('error', () => undefined).end(input);
    git.on('error', ({ code }: NodeJS.ErrnoException) => {
      stopped ??= new Error(`needs git, which cannot be run (${code}); install git, or use a zip`);
    });
    git.on('close', (code) => {
      signal.removeEventListener('abort', abort);
      if (stopped || code !== 0) reject(stopped ?? new GitFailure(said.trim()));
      else resolve(Buffer.concat(output));
    });
  });
}

/** A login goes by way of the environment, so that it is in no process list, message or keychain. */
function settings(login: GitUrl['login']): string[] {
  const always = [`core.hooksPath=${devNull}`, 'gc.auto=0', 'maintenance.auto=false'];
  if (!login) return always;
  return [...always, 'credential.helper=', `credential.${login.origin}.helper=${GIVE_LOGIN}`];
}

function environment(login: GitUrl['login']): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([key]) => !OF_ANOTHER_REPOSITORY.test(key));
  return {
    ...Object.fromEntries(inherited),
    LC_ALL: 'C',
    GIT_ALLOW_PROTOCOL: TRANSPORTS.join(':'),
    GIT_TERMINAL_PROMPT: '0',
    GIT_ASKPASS: '',
    SSH_ASKPASS_REQUIRE: 'never',
    GCM_INTERACTIVE: 'never',
    MODULA_GIT_USER: login?.user,
    MODULA_GIT_PASSWORD: login?.password,
  };
}
