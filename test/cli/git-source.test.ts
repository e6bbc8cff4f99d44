import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { parseGitUrl } from '../../src/cli/versions/source/git-url.js';
import { readGit } from '../../src/cli/versions/source/read-git.js';
import { readSource } from '../../src/cli/versions/source/read-source.js';
import { readSnapshot } from '../../src/lifecycle/source/folder.js';
import { atEnd } from '../support/cms.js';
import { COMMIT, shell, workbench } from '../support/sources.js';

let folder: string;
let url: string;
let first: { id: string; checksum: string };

beforeAll(async () => {
  folder = workbench();
  const repo = join(folder, 'forms');
  url = `file://${repo}`;
  const id = String(shell(repo, `${COMMIT}; git tag -am one v1; git rev-parse HEAD`)).trim();
  first = { id, checksum: (await readSnapshot(repo)).checksum };
  shell(
    repo,
    `git branch old
     git checkout -qb linked; ln -s init.lua x.lua; git add x.lua; git commit -qm link
     git checkout -q main; echo 'return 3' > new.lua; echo '*.lua export-ignore' > .gitattributes
     git add -A; git update-index --add --cacheinfo 160000,${id},vendor; git commit -qm two`,
  );
});

async function listen(handler: RequestListener): Promise<string> {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Git's own HTTP server, for `ann` with the password `p@ss/word`. */
const privateHost: RequestListener = (request, response) => {
  if (request.headers.authorization !== `Basic ${btoa('ann:p@ss/word')}`)
    return void response.writeHead(401, { 'www-authenticate': 'Basic' }).end();
  const [path, query] = (request.url ?? '').split('?');
  const backend = spawn('git', ['http-backend'], {
    env: {
      PATH: process.env.PATH,
      GIT_PROJECT_ROOT: folder,
      GIT_HTTP_EXPORT_ALL: '1',
      PATH_INFO: path,
      QUERY_STRING: query,
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers['content-type'],
    },
  });
  request.pipe(backend.stdin);
  void buffer(backend.stdout).then((reply) => {
    const type = /Content-Type: (\S+)/.exec(reply.toString('latin1'))?.[1];
    response.writeHead(200, { 'content-type': type });
    response.end(reply.subarray(reply.indexOf('\r\n\r\n') + 4));
  });
};

test('a tag, a branch and a commit give the checksum of the folder as it was', async () => {
  for (const ref of ['v1', 'old', first.id])
    expect((await readSource(`${url}#${ref}`)).snapshot.checksum).toBe(first.checksum);
});

test("the default branch is read as committed, with no submodule and none of the user's hooks", async () => {
  shell(
    folder,
    `mkdir hooks; printf '#!/bin/sh\ntouch "${folder}/ran"' > hooks/reference-transaction
     chmod +x hooks/*; git config -f config core.hooksPath "$PWD/hooks"`,
  );
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(folder, 'config'));
  vi.stubEnv('GIT_OBJECT_DIRECTORY', join(folder, 'elsewhere'));
  onTestFinished(() => void vi.unstubAllEnvs());
  const { files, submodules } = await readGit(parseGitUrl(url));
  expect(String(files.get('new.lua'))).toBe('return 3\n');
  expect(submodules).toEqual(['vendor']);
  expect(['ran', 'elsewhere'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
});

test.each([
  ['#linked', 'holds a link, x.lua'],
  ['#v9', 'has no tag, branch or commit "v9"'],
  ['#abc1234', 'all 40 characters'],
  ['-not', 'does not appear to be a git repository'],
])('refused: %s', (ending, words) => expect(readSource(url + ending)).rejects.toThrow(words));

test('a login reaches the git host, and is in neither the origin nor an error', async () => {
  const host = await listen(privateHost);
  const { origin } = await readSource(`http://ann:p%40ss%2Fword@${host}/forms#v1`);
  expect(origin).toBe(`http://${host}/forms#v1 (${first.id.slice(0, 12)})`);
  for (const login of ['', 'hunter2@', 'ann:hunter2@']) {
    const problem = await readSource(`http://${login}${host}/forms`).catch(String);
    expect(problem).toContain('needs a sign-in');
    expect(problem).not.toContain('hunter2');
  }
});

test('a fetch is limited in time and in size', async () => {
  const silent = parseGitUrl(`http://${await listen(() => undefined)}/forms`);
  await expect(readGit(silent, { ms: 300, bytes: 1e6 })).rejects.toThrow('within 0.3 s');
  await expect(readGit(parseGitUrl(url), { ms: 30_000, bytes: 100 })).rejects.toThrow(
    'the limit for a repository',
  );
});

// Only parsed: nothing is fetched from these.
test.each([
  ['git@git.example:team/forms.git#v1', 'git.example:team/forms.git#v1'],
  ['git+ssh://git:hunter2@git.example/forms', 'ssh://git.example/forms'],
  ['https://hunter2@git.example/@team/forms#forms@1', 'https://git.example/@team/forms#forms@1'],
])('%s is shown as %s', (source, shown) => expect(parseGitUrl(source).shown).toBe(shown));

test.each([
  'ext::true',
  'ftp://ann:hunter2@git.example/forms',
  'ssh://-oOption/forms',
  'git@-oOption:forms',
  'file:///forms#--upload-pack=true',
  'file:///forms#main:other',
  'https://ann:hunter2#x@git.example/forms',
  'https://hunter2/x@git.example/forms',
  'https://git.example/forms?token=hunter2',
  'https://ann:hunter2%0A@git.example/forms',
  'https://git.example/forms.zip',
])('%s is refused without being repeated', (source) => {
  expect(() => parseGitUrl(source)).toThrow(/^(?!.*hunter2).*URL/);
});
