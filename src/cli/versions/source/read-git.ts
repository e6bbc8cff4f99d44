// Nothing is checked out, so no filter, attribute or link of the repository takes effect.
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Contents } from '../../../lifecycle/source/archive/contents.js';
import type { GitUrl } from './git-url.js';
import { GitFailure, runGit, type GitRun } from './run-git.js';

export interface GitLimits {
  readonly ms: number;
  /** Of the download. */
  readonly bytes: number;
}

export interface Commit {
  readonly id: string;
  /** The plugin's `.lua` files, by their path in it. */
  readonly files: Map<string, Buffer>;
  /** Their paths. None is fetched. */
  readonly submodules: readonly string[];
}

const LIMITS: GitLimits = { ms: 120_000, bytes: 100 * 2 ** 20 };
const WEIGH_EVERY_MS = 100;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The plugin in one commit, under the rules for an archive. */
export async function readGit(url: GitUrl, limits: GitLimits = LIMITS): Promise<Commit> {
  const folder = await mkdtemp(join(tmpdir(), 'modula-git-'));
  const stopper = new AbortController();
  const stop = (why: string): void => stopper.abort(new Error(why));
  const interrupt = (): void => stop('was not fetched: interrupted');
  const weigh = async (): Promise<void> => {
    if ((await packBytes(folder)) > limits.bytes)
      stop(`is larger than ${limits.bytes / 2 ** 20} MiB, which is the limit for a repository`);
  };
  const scales = setInterval(() => void weigh(), WEIGH_EVERY_MS);
  const clock = setTimeout(
    () => stop(`was not fetched within ${limits.ms / 1000} s; clone it, and install the folder`),
    limits.ms,
  );
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    const run: GitRun = { folder, signal: stopper.signal };
    await fetchCommit(url, run);
    await weigh();
    return await readCommit(run);
  } catch (cause) {
    const problem = cause instanceof GitFailure ? explain(cause, url) : (cause as Error).message;
    throw new Error(`${url.shown} ${problem}`, { cause });
  } finally {
    clearInterval(scales);
    clearTimeout(clock);
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

async function fetchCommit({ remote, ref, login }: GitUrl, run: GitRun): Promise<void> {
  await runGit(['init', '--quiet', '--bare', '--template='], run);
  // `--keep` leaves the download as one pack, which can be weighed while it grows.
  const how = ['--quiet', '--keep', '--depth=1', '--no-tags', '--no-recurse-submodules'];
  await runGit(['fetch', ...how, '--', remote, ref], { ...run, login });
}

async function readCommit(run: GitRun): Promise<Commit> {
  const id = String(await runGit(['rev-parse', '--verify', 'FETCH_HEAD^{commit}'], run)).trim();
  const listing = String(await runGit(['ls-tree', '-r', '-l', '-z', id], run));
  const contents = new Contents();
  const submodules: string[] = [];
  const wanted: { path: string; object: string; size: number }[] = [];
  for (const [, mode, object = '', length, name = ''] of listing.matchAll(
    /(\d+) \w+ (\w+) +(\S+)\t([^\0]*)\0/g,
  )) {
    if (mode === '160000') submodules.push(name);
    const kind = mode === '160000' ? 'folder' : mode === '120000' ? 'link' : 'file';
    const size = Number(length) || 0;
    const path = contents.admit({ path: name, kind, size });
    if (path !== undefined) wanted.push({ path, object, size });
  }

  const input = wanted.map(({ object }) => `${object}\n`).join('');
  const blobs = await runGit(['cat-file', '--batch'], { ...run, input });
  // Each comes as a line about it, its bytes, and a line feed.
  let at = 0;
  for (const { path, size } of wanted) {
    const start = blobs.indexOf('\n', at) + 1;
    contents.add(path, blobs.subarray(start, start + size));
    at = start + size + 1;
  }
  return { id, files: contents.plugin(), submodules };
}

async function packBytes(folder: string): Promise<number> {
  const packs = join(folder, 'objects', 'pack');
  let bytes = 0;
  for (const name of await readdir(packs).catch(() => []))
    bytes += (await stat(join(packs, name)).catch(() => undefined))?.size ?? 0;
  return bytes;
}

function explain({ message }: GitFailure, { ref }: GitUrl): string {
  if (/couldn't find remote ref|not our ref|unadvertised object/.test(message)) {
    if (ref === 'HEAD') return 'has no default branch; add # and a tag or a branch to the URL';
    return /^[0-9a-f]{4,39}$/i.test(ref)
      ? `has no tag or branch "${ref}"; a commit needs all 40 characters of its id`
      : `has no tag, branch or commit "${ref}"`;
  }
  if (/could not read (Username|Password)|Authentication failed/.test(message))
    return 'does not exist, or needs a sign-in that it did not get; store one with a git credential helper, or put user:token@ before the host';
  const hint = /Host key verification|Permission denied \(/.test(message)
    ? '\nNothing can be asked here, so connect once with ssh, and add your key to ssh-agent.'
    : '';
  return `cannot be fetched. git says:\n${message.replace(/\r/g, '').replace(/^(?=.)/gm, '  ')}${hint}`;
}
