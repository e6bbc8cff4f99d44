// `npm run release:record -- <commit>`: writes test/releases/<commit>/ from a build of that commit.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildCommit } from './checkout.js';
import { declarationsOf } from './names/declarations.js';
import { documentedNames, LISTS } from './names/lists.js';
import { inScratchFolder } from './scratch-folder.js';
import { postgresStore } from './site/postgres.js';
import { PLUGINS, recordSite } from './site/record-site.js';
import { sqliteStore } from './site/sqlite.js';

function refuse(message: string): never {
  console.error(message);
  process.exit(1);
}

const [revision, ...extra] = process.argv.slice(2);
if (!revision || extra.length > 0) refuse('usage: npm run release:record -- <commit>');
const postgresUrl =
  process.env.MODULA_TEST_POSTGRES_URL ??
  refuse('set MODULA_TEST_POSTGRES_URL to a server that lets you create databases');
const commit = execFileSync('git', ['rev-parse', '--verify', `${revision}^{commit}`], {
  encoding: 'utf8',
}).trim();
const target = join('test', 'releases', commit.slice(0, 7));
if (existsSync(target)) refuse(`${target} exists, and a recorded release is never rewritten`);

await inScratchFolder({}, async (scratch) => {
  const [clone, out] = [join(scratch, 'clone'), join(scratch, 'out')];
  for (const folder of [clone, out]) mkdirSync(folder);
  console.log(`Building ${commit}`);
  const build = buildCommit(commit, clone);

  const documented = documentedNames(build);
  const names: Record<string, string[]> = {};
  for (const [kind, list] of Object.entries(LISTS)) {
    const expected = documented[kind] ?? [];
    const found = [...new Set(await list(build, expected))].sort();
    const absent = expected.filter((name) => !found.includes(name));
    if (absent.length > 0) throw new Error(`${kind}: documented, not found: ${absent.join(', ')}`);
    if (found.length === 0) throw new Error(`${kind}: found none`);
    names[kind] = found;
    console.log(`${kind}: ${found.length}`);
  }
  writeFileSync(join(out, 'names.json'), `${JSON.stringify(names, null, 2)}\n`);
  writeFileSync(join(out, 'api.d.ts'), await declarationsOf(build));

  cpSync(PLUGINS, join(out, 'plugins'), { recursive: true });
  console.log('Storing the site on SQLite');
  await recordSite(build, sqliteStore, join(out, 'sqlite'));
  console.log('Storing the site on PostgreSQL');
  await recordSite(build, postgresStore(postgresUrl), join(out, 'postgres'));

  // Last, so that a failure leaves no half of a release.
  cpSync(out, target, { recursive: true });
});
console.log(`Wrote ${target}`);
