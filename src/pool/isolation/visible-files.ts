// The files that every confined lane needs: Node, our sandbox, and the packages that it loads.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';

/** Where a lane finds our package, wherever and however it was installed. */
export const PACKAGE_INSIDE = '/modula';

/** Debian and others keep parts of Node here. */
const NODE_DATA = ['/usr/share/nodejs', '/usr/share/icu'];
/** better-sqlite3 needs it only to be installed. */
const NEVER_LOADED = new Set(['prebuild-install']);

/** A file or folder of the server, and the path that a lane sees it at. */
export type Mount = readonly [outside: string, inside: string];

/** Node's program and the libraries that it has loaded, with the folders to look for those in. */
export function nodeFiles(): { mounts: Mount[]; libraryPath: string } {
  const libraries = sharedObjects()
    .filter((path) => isAbsolute(path) && !path.endsWith('.node'))
    .map((path) => resolve(path));
  const paths = [process.execPath, ...libraries, ...NODE_DATA].filter((path) => existsSync(path));
  return {
    mounts: [...new Set(paths)].map((path) => [path, path]),
    libraryPath: [...new Set(libraries.map((path) => dirname(path)))].join(':'),
  };
}

function sharedObjects(): string[] {
  const report: typeof process.report & { excludeNetwork?: boolean } = process.report;
  const { excludeNetwork = false } = report;
  // Otherwise the report looks up the name of every peer, and blocks meanwhile.
  report.excludeNetwork = true;
  try {
    return (report.getReport() as { sharedObjects: string[] }).sharedObjects;
  } finally {
    report.excludeNetwork = excludeNetwork;
  }
}

/** `names` as the file `from` would load them, with all that they depend on, in one flat folder. */
export function packageFiles(names: readonly string[], from: string): Mount[] {
  const found = new Map<string, string>();
  const add = (name: string, by: string): void => {
    if (found.has(name) || NEVER_LOADED.has(name)) return;
    const manifest = (createRequire(by).resolve.paths(name) ?? [])
      .map((folder) => join(folder, name, 'package.json'))
      .find((path) => existsSync(path));
    if (!manifest) throw new Error(`the package ${name} is not installed`);
    const real = realpathSync(manifest);
    found.set(name, dirname(real));
    const { dependencies = {} } = JSON.parse(readFileSync(real, 'utf8')) as {
      dependencies?: Record<string, string>;
    };
    for (const dependency of Object.keys(dependencies)) add(dependency, real);
  };
  for (const name of names) add(name, from);
  return [...found].map(([name, folder]) => [folder, `${PACKAGE_INSIDE}/node_modules/${name}`]);
}
