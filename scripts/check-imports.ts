// Fails on an import circle in `src/`, or an import that `imports/layers.ts` does not allow.
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { importProblems } from './imports/problems.js';

const sources = new Map<string, string>(
  readdirSync('src', { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.tsx?$/.test(file))
    .sort()
    .map((file) => [file.replaceAll(sep, '/'), readFileSync(join('src', file), 'utf8')]),
);

const problems: string[] = importProblems(sources);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
else console.log(`The imports of ${sources.size} files point down.`);
