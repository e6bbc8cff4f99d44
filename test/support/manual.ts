import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cms.js';

/** The first block of code in a page of the docs that holds `text`. */
export function documented(page, text) {
  const blocks = readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```\w+\n(.*?)^```/gms);
  const found = [...blocks].find(([, code]) => code.includes(text));
  if (!found) throw new Error(`${page} has no code with ${text}`);
  return found[1];
}
