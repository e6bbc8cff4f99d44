// Every name that a release offered is still offered. See docs/releases.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { exportNames } from '../../scripts/release/names/exports.js';
import { LISTS } from '../../scripts/release/names/lists.js';
import { PublicTypes } from '../../scripts/release/names/public-types.js';
import { documentedRoutes, routeNames } from '../../scripts/release/names/routes.js';
import { ROOT, tempFolder } from '../support/cms.js';
import { recordedJson, recordedPath, RELEASES, THIS_BUILD } from './recorded.js';

const released = RELEASES.map((release) => recordedJson(release, 'names.json'));

/**
 * Takes today's exports for those of a release. That checks each type in the direction in which it
 * is passed, so a type on its own need only be related to the released one in either.
 */
function programFor(release) {
  const declared = readFileSync(recordedPath(release, 'api.d.ts'), 'utf8');
  const types = [...declared.matchAll(/^export type (\w+)(<.*?>)? =/gm)].map(
    ([, name, parameters]) =>
      parameters ? `${name}<${parameters.split(',').map(() => '{ id: string }')}>` : name,
  );
  return `
    import * as today from ${JSON.stringify(join(ROOT, 'src/index.js'))};
    import type * as released from ${JSON.stringify(recordedPath(release, 'api.js'))};
    export const api: typeof released = today;
    type Related<A, B, Name> = [A] extends [B] ? 'related' : [B] extends [A] ? 'related' : Name;
    ${types.map((type, at) => `export const type${at}: Related<today.${type}, released.${type}, '${type}'> = 'related';`).join('\n')}`;
}

let programs;
/** Compiling takes seconds, so the tests share the result. */
let types;

beforeAll(() => {
  programs = RELEASES.map((release) => {
    const file = join(tempFolder(), 'program.mts');
    writeFileSync(file, programFor(release));
    return file;
  });
  types = new PublicTypes(THIS_BUILD, programs);
  return () => (types = undefined);
});

describe('no released name has gone missing', () => {
  const lists = { ...LISTS, exports: (build) => exportNames(build, types) };

  test.each([...new Set(released.flatMap(Object.keys))])('%s', async (kind) => {
    const expected = [...new Set(released.flatMap((names) => names[kind] ?? []))];
    const offered = new Set(await lists[kind](THIS_BUILD, expected));
    expect(expected.filter((name) => !offered.has(name))).toEqual([]);
  });
});

test('the next release can be recorded with all its routes, and with none that it lacks', async () => {
  const documented = documentedRoutes(THIS_BUILD);
  const lacking = ['GET /api/v1/admin/tokens/{id}/uses', 'POST /api/v1/admin/plugins/{name}/jobs'];
  const served = await routeNames(THIS_BUILD, [...documented, ...lacking]);
  expect(served.toSorted()).toEqual(documented.toSorted());
});

test('a program written against the released types still compiles', () => {
  // The recorded files too: a name in them that no longer resolves would match anything.
  const files = [...programs, ...RELEASES.map((release) => recordedPath(release, 'api.d.ts'))];
  const problems = files
    .flatMap((file) => types.program.getSemanticDiagnostics(types.program.getSourceFile(file)))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
  expect(problems).toEqual([]);
});
