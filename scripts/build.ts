// Builds `dist/`: the host as one module per source file, and the console's page and the sandbox as bundles.
import { chmodSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { build } from 'esbuild';
import { licences } from './licences.js';
import { buildSandbox } from './sandbox.js';

const PAGE = join('src', 'console', 'web');

/** The sandbox and the databases' drivers for it, which only its bundle holds. */
const LANE_ONLY = /^(sandbox|storage[\\/](\w+[\\/])?lane)[\\/]/;

const hostSources: string[] = readdirSync('src', { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.tsx?$/.test(file) && !file.endsWith('.d.ts'))
  .filter((file) => !LANE_ONLY.test(file))
  .map((file) => join('src', file))
  .filter((file) => !file.startsWith(PAGE + sep));

rmSync('dist', { recursive: true, force: true });

await build({
  entryPoints: hostSources,
  outdir: 'dist',
  outbase: 'src',
  platform: 'node',
  format: 'esm',
  target: 'node20',
});

const { metafile } = await build({
  entryPoints: [
    { in: join(PAGE, 'main.tsx'), out: 'console' },
    { in: join(PAGE, 'console.css'), out: 'console' },
    { in: join(PAGE, 'icon.svg'), out: 'icon' },
  ],
  outdir: 'dist/console/web',
  loader: { '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  metafile: true,
});
writeFileSync('dist/console/web/LICENSES', licences(metafile));

await buildSandbox('dist/sandbox');

chmodSync('dist/cli/main.js', 0o755);
