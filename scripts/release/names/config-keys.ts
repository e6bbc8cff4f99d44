import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { modula, type Build } from '../build.js';
import { inScratchFolder } from '../scratch-folder.js';

/** No key takes this. */
const WRONG_VALUE = [[null]];

/** The keys of the config's schema that the program reads: it ignores any other, whatever its value. */
export async function configKeys(build: Build): Promise<string[]> {
  const { properties } = JSON.parse(
    readFileSync(join(build.root, 'modula.config.schema.json'), 'utf8'),
  ) as { properties: Record<string, unknown> };
  const keys = Object.keys(properties);
  const config = JSON.stringify(Object.fromEntries(keys.map((key) => [key, WRONG_VALUE])));
  const { stdout } = await inScratchFolder({ 'modula.config.json': config }, (folder) =>
    modula(build, ['config', 'check', '--json'], folder),
  );
  const { errors } = JSON.parse(stdout) as { errors: string[] };
  return keys.filter((key) => errors.some((error) => new RegExp(`: ${key}\\b`).test(error)));
}
