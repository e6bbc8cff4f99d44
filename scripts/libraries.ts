// Builds the files that a lane loads on first use, so that no other lane pays for them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions, type Metafile } from 'esbuild';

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

function licences({ inputs }: Metafile): string {
  const packages = Object.keys(inputs).flatMap(
    (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
  );
  return [...new Set(packages)]
    .sort()
    .map((root) => {
      const file = readdirSync(root).find((name) => /^licen[cs]e/i.test(name));
      if (!file) throw new Error(`${root} is bundled, and has no licence file`);
      return `# ${root.replace(/^.*node_modules\//, '')}\n\n${readFileSync(join(root, file), 'utf8')}`;
    })
    .join('\n\n');
}
