// A plugin's folder, from which the tools that authors use make archives and repositories.
import { execFileSync } from 'node:child_process';
import { tempFolder, writePlugin } from './cms.js';

export const LONG_PATH = `lib/${'long-'.repeat(24)}/${'name-'.repeat(24)}.lua`;

/** A new folder that holds `forms/`, with the litter of macOS and Windows and an author's secrets. */
export function workbench(): string {
  const folder = tempFolder();
  writePlugin(folder, 'forms', {
    'init.lua': '-- forms\r\n',
    'lib/größe.lua': 'return 1\n',
    'lib/empty.lua': '',
    [LONG_PATH]: 'return 2\n',
    'test/main.test.lua': 'function test_nothing() end\n',
    'test/settings.json': '{}',
    'README.md': '# Forms\n',
    'notes.txt': 'hunter2',
    '.env': 'hunter2',
    '.modula/modula.lua': '-- stubs',
    'node_modules/x/init.lua': '-- not ours',
    '.DS_Store': '\0',
    '._init.lua': '\0\x05\x16\x07',
    'Thumbs.db': '\0',
    'lib/desktop.ini': '[.ShellClassInfo]',
  });
  return folder;
}

/** Commits all of the present folder. */
export const COMMIT = 'git init -q -b main && git add -Af && git commit -qm change';

/** What the script prints. Git reads no config of this machine. */
export function shell(folder: string, script: string): Buffer {
  const author = { NAME: 'Ann', EMAIL: 'ann@example.com' };
  const identity = Object.entries(author).flatMap(([key, value]) => [
    [`GIT_AUTHOR_${key}`, value] as const,
    [`GIT_COMMITTER_${key}`, value] as const,
  ]);
  return execFileSync('bash', ['-ec', script], {
    cwd: folder,
    env: { ...process.env, ...Object.fromEntries(identity), GIT_CONFIG_GLOBAL: '/dev/null' },
    maxBuffer: 2 ** 26,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
}
