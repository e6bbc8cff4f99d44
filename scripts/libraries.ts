// Builds the files that a lane loads on first use, so that no other lane pays for them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { licences } from './licences.js';

export async function buildLibraries(folder: string, common: BuildOptions): Promise<void> {
  // Not at the top: it imports fengari, which a fresh clone has only once the build has begun.
  const { LIBRARIES } = await import('../src/sandbox/api/site/library.js');
  const { metafile } = await build({
    ...common,
    entryPoints: LIBRARIES.map((name) => `src/sandbox/library/${name}.ts`),
    outdir: folder,
    outExtension: { '.js': '.cjs' },
    minify: true,
    metafile: true,
  });
  writeFileSync(join(folder, 'LICENSES'), licences(metafile));
}
