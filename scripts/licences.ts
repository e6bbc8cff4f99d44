import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Metafile } from 'esbuild';

/** The licences of the packages in a bundle, to be shipped beside it. */
export function licences({ inputs }: Metafile): string {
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
