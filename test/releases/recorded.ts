import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { QUICK_CLI, ROOT } from '../support/cms.js';

const FOLDER = join(ROOT, 'test/releases');

/** The folders that `npm run release:record` has written. */
export const RELEASES = readdirSync(FOLDER, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

export const THIS_BUILD = { root: ROOT, cli: QUICK_CLI };

export const recordedPath = (release, ...path) => join(FOLDER, release, ...path);

export const recordedJson = (...path) => JSON.parse(readFileSync(recordedPath(...path), 'utf8'));
