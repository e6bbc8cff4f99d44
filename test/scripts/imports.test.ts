import { expect, test } from 'vitest';
import { importProblems } from '../../scripts/imports/problems.js';

function problems(files: Record<string, string>): string[] {
  return importProblems(new Map(Object.entries(files)));
}

/** The problems when `from` imports `to`, and nothing else imports anything. */
function whenImporting(from: string, to: string): string[] {
  const up = '../'.repeat(from.split('/').length - 1) || './';
  return problems({ [from]: `import '${up}${to.replace(/\.tsx?$/, '.js')}';`, [to]: '' });
}

test.each([
  "import { b } from './b.js';",
  "import type { B } from './b.js';",
  "export * from './b.js';",
  "export type { B } from './b.js';",
  "type B = import('./b.js').B;",
  "async function later() { await import('./b.js'); }",
  "function later() { require('./b.js'); }",
])('a circle is found through %s', (source) => {
  expect(problems({ 'pool/a.ts': source, 'pool/b.tsx': "import './a.js';" })).toEqual([
    expect.stringContaining('import circle pool/a.ts -> pool/b.tsx -> pool/a.ts'),
  ]);
});

test('a comment or a string is no import', () => {
  const source = `// import './a.js';\nconst text = "import './a.js'";`;
  expect(problems({ 'pool/a.ts': source })).toEqual([]);
});

test('values and tables may need each other, but no other file may join them', () => {
  const mutual = {
    'sandbox/lua/values/values.ts': "import './table.js';",
    'sandbox/lua/values/table.ts': "import './values.js'; import './shape.js';",
  };
  expect(problems({ ...mutual, 'sandbox/lua/values/shape.ts': '' })).toEqual([]);
  expect(problems({ ...mutual, 'sandbox/lua/values/shape.ts': "import './values.js';" })).toEqual([
    expect.stringContaining('shape.ts: import circle'),
  ]);
});

test.each([
  ['storage/query/deep/a.ts', 'pool/b.ts'],
  ['pool/a.ts', 'sandbox/serve.ts'],
  ['system.ts', 'cms/server.ts'],
  ['lifecycle/source/a.ts', 'index.ts'],
  ['cms/a.ts', 'system.ts'],
  ['console/web/views/a.ts', 'admin/api.ts'],
  ['console/web/a.ts', 'console/terminal/b.ts'],
  ['sandbox/data/a.ts', 'sandbox/call/call.ts'],
  ['sandbox/api/a.ts', 'sandbox/run.ts'],
  ['sandbox/api/a.ts', 'sandbox/lua/values/table.ts'],
  ['sandbox/lua/values/a.ts', 'sandbox/lua/engine/b.ts'],
])('%s may not import %s', (from, to) => {
  expect(whenImporting(from, to)).toEqual([
    expect.stringContaining(`src/${from}:1: imports ${to};`),
  ]);
});

test.each([
  ['cms/a.ts', 'index.ts'],
  ['console/web/views/a.ts', 'admin/wire.ts'],
  ['sandbox/run.ts', 'sandbox/api/a.ts'],
  ['sandbox/api/db/a.ts', 'sandbox/lua/index.ts'],
])('%s may import %s', (from, to) => {
  expect(whenImporting(from, to)).toEqual([]);
});

test.each(['extras/a.ts', 'sandbox/extras/a.ts'])('%s needs a place in the table', (file) => {
  expect(problems({ [file]: '' })).toEqual([expect.stringContaining('is in no layer')]);
});

test('only sandbox/lua knows fengari', () => {
  const source = "import '#fengari';";
  expect(problems({ 'sandbox/lua/lib/a.ts': source, 'sandbox/api/a.ts': source })).toEqual([
    'src/sandbox/api/a.ts:1: imports #fengari; only src/sandbox/lua/ may',
  ]);
});

test('an import may not leave src', () => {
  expect(problems({ 'pool/a.ts': "import '../../scripts/build.js';" })).toEqual([
    expect.stringContaining('no source file in src/'),
  ]);
});
