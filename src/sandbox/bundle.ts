// Compiling the sandbox is most of a lane's start, so the build leaves V8's bytecode beside it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import type { serve } from './serve.js';

/** One expression: a function of `module` and `require`. */
export const BUNDLE = 'bundle.js';

/** Another Node finds no cache, and compiles from source. */
const CACHE = `bundle-${process.versions.v8}-${process.arch}.cache`;

interface Bundle {
  readonly serve: typeof serve;
  /** Stores the bytecode of every function that has run so far. */
  saveCache(): void;
}

export function loadBundle(folder: string, require: NodeJS.Require): Bundle {
  const cache = join(folder, CACHE);
  const script = new Script(readFileSync(join(folder, BUNDLE), 'utf8'), {
    filename: BUNDLE,
    cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
  });
  const module = { exports: {} as Pick<Bundle, 'serve'> };
  (script.runInThisContext() as (into: object, by: NodeJS.Require) => void)(module, require);
  return {
    serve: module.exports.serve,
    saveCache: () => writeFileSync(cache, script.createCachedData()),
  };
}
