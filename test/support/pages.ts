import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cms.js';

/** The fenced blocks of a Markdown file in the repository. */
export function codeBlocks(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, kind, code]) => ({ kind, code }));
}
