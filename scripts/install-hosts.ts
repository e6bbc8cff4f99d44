// Installs the host projects that `npm run test:hosts` runs, each in its own node_modules, and gives
// each a copy of the package as it is built now. Arguments name the folders; the default is all.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const PROJECTS = ['examples/strapi', 'examples/payload', 'test/hosts/small'];

const SQLITE = 'node_modules/better-sqlite3';
const BINDING = join(SQLITE, 'build/Release/better_sqlite3.node');

interface Manifest {
  readonly version: string;
  readonly files: readonly string[];
  readonly dependencies: Readonly<Record<string, string>>;
}

interface Lock {
  readonly packages: Readonly<Record<string, { version?: string; optional?: boolean }>>;
}

const named = process.argv.slice(2);
const projects = named.length > 0 ? named : PROJECTS.filter((folder) => existsSync(folder));

// The build that tests run on leaves the declarations out, and the examples compile against them.
if (!existsSync('dist/index.d.ts')) run('.', 'npx', 'tsc', '-p', 'tsconfig.build.json');

for (const project of projects) {
  if (!isInstalled(project)) run(project, 'npm', 'ci', '--ignore-scripts', '--prefer-offline');
  provideSqlite(project);
  providePackage(project);
}

/** npm writes its own list of what is in node_modules last, so an interrupted install has none. */
function isInstalled(project: string): boolean {
  const list = join(project, 'node_modules/.package-lock.json');
  if (!existsSync(list)) return false;
  const installed = read<Lock>(list).packages;
  return Object.entries(read<Lock>(join(project, 'package-lock.json')).packages).every(
    ([path, { version, optional }]) =>
      path === '' || (path in installed ? installed[path]?.version === version : optional),
  );
}

function provideSqlite(project: string): void {
  if (!existsSync(join(project, SQLITE)) || existsSync(join(project, BINDING))) return;
  const version = (folder: string): string =>
    read<Manifest>(join(folder, SQLITE, 'package.json')).version;
  if (version(project) === version('.')) cpSync(BINDING, join(project, BINDING));
  else run(project, 'npm', 'rebuild', 'better-sqlite3');
}

/** A copy and not a link, because Node looks for an adapter's peer above the package's real path. */
function providePackage(project: string): void {
  const { files, dependencies } = read<Manifest>('package.json');
  const copy = join(project, 'node_modules/modula-plugins');
  rmSync(copy, { recursive: true, force: true });
  for (const file of ['package.json', ...files])
    cpSync(file, join(copy, file), { recursive: true });
  for (const name of Object.keys(dependencies)) {
    const link = join(copy, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(resolve('node_modules', name), link);
  }
}

function read<Content>(file: string): Content {
  return JSON.parse(readFileSync(file, 'utf8')) as Content;
}

function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, { cwd, stdio: 'inherit' });
}
