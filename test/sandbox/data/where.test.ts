import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const VALUES = {
  n: fc.constantFrom(-1, 0, 1, 1.5, 2, 10, 2 ** 53),
  s: fc.constantFrom('', 'a', 'A', 'ab', 'aB', 'b', 'é', 'É', '%', 'a\\', "'", '10', '9'),
};
const COMPARISONS = {
  '=': 'eq',
  '!=': 'neq',
  '<>': 'neq',
  '<': 'lt',
  '<=': 'lte',
  '>': 'gt',
  '>=': 'gte',
};
const OPERATORS = {
  ...COMPARISONS,
  LIKE: 'like',
  'NOT LIKE': 'not_like',
  IN: 'in_list',
  'NOT IN': 'not_in',
  BETWEEN: 'between',
  'IS NULL': 'is_null',
  'IS NOT NULL': 'is_not_null',
};

function leafOn(column) {
  const leaf = (ops, operands) =>
    fc.record({ column: fc.constant(column), op: fc.constantFrom(...ops), operands });
  const some = (minLength, maxLength) => fc.array(VALUES[column], { minLength, maxLength });
  const pattern = fc.string({ unit: fc.constantFrom(...'%%_aAbé\\'), maxLength: 3 });
  return fc.oneof(
    { weight: 3, arbitrary: leaf(Object.keys(COMPARISONS), some(1, 1)) },
    leaf(['IN', 'NOT IN'], some(1, 4)),
    leaf(['BETWEEN'], some(2, 2)),
    leaf(['IS NULL', 'IS NOT NULL'], some(0, 0)),
    ...(column === 's' ? [leaf(['LIKE', 'NOT LIKE'], fc.tuple(pattern))] : []),
  );
}

const leaf = fc.oneof(leafOn('n'), leafOn('s'));
const map = fc.record({
  map: fc.uniqueArray(leaf, { selector: ({ column }) => column, minLength: 1, maxLength: 2 }),
});
const tree = fc.memo((depth) =>
  depth <= 1
    ? leaf
    : fc.oneof(
        leaf,
        fc.record({ not: tree(depth - 1) }),
        fc.record({
          keyword: fc.constantFrom('AND', 'or', ''),
          parts: fc.array(tree(depth - 1), { minLength: 1, maxLength: 3 }),
        }),
      ),
);

const literals = (values) => values.map((value) => JSON.stringify(value)).join();

function toLua(node) {
  if (node.map) {
    const entry = ({ column, op, operands }) =>
      `${column} = ${op === '=' ? literals(operands) : `db.${OPERATORS[op]}(${literals(operands)})`}`;
    return `{${node.map.map(entry)}}`;
  }
  if (node.not) return `{"NOT", ${toLua(node.not)}}`;
  if (node.parts) {
    const parts = `{${node.parts.map(toLua)}}`;
    return node.keyword ? `{"${node.keyword}", ${parts}}` : parts;
  }
  const operands = literals(node.operands);
  return `{"${node.column}", "${node.op}", ${/IN$|BETWEEN/.test(node.op) ? `{${operands}}` : operands}}`;
}

const compare = (a, b) =>
  typeof a === 'number' ? a - b : Buffer.compare(Buffer.from(a), Buffer.from(b));
const foldAscii = (text) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** SQL's three values: 1 is true, 0 false and 0.5 unknown. */
function evaluate(node, row) {
  if (node.not) return 1 - evaluate(node.not, row);
  const parts = (node.map ?? node.parts)?.map((part) => evaluate(part, row));
  if (parts) return node.keyword === 'or' ? Math.max(...parts) : Math.min(...parts);
  const { op, operands } = node;
  const value = row[node.column];
  if (op.startsWith('IS')) return Number((value === undefined) === (op === 'IS NULL'));
  if (value === undefined) return 0.5;
  if (op.startsWith('NOT ')) return 1 - evaluate({ ...node, op: op.slice(4) }, row);
  if (op === 'IN') return Number(operands.includes(value));
  if (op === 'LIKE') {
    const pattern = operands[0].replace(
      /./gu,
      (char) => ({ '%': '.*', _: '.', '\\': '\\\\' })[char] ?? char,
    );
    return Number(new RegExp(`^${foldAscii(pattern)}$`, 'u').test(foldAscii(value)));
  }
  const order = compare(value, operands[0]);
  if (op === 'BETWEEN') return Number(order >= 0 && compare(value, operands[1]) <= 0);
  return Number((order < 0 ? /<|!/ : order > 0 ? />|!/ : /^[<>]?=/).test(op));
}

onEachDatabase((site) => {
  test('where and where_or select the rows that an evaluation in memory does', async () => {
    const cells = fc.sample(fc.record(VALUES, { requiredKeys: [] }), { seed: 1, numRuns: 60 });
    const rows = cells.map((row, at) => ({ ...row, id: `r${at}` }));
    const lane = site.lane();
    await lane.run(
      `db.define_table("t", {columns = {{name = "n", type = "integer"}, {name = "s", type = "text"}},
        indexes = {{columns = {"n"}}, {columns = {"s", "n"}}}})
      assert(db.insert_many("t", ...))`,
      { input: rows },
    );
    const property = fc.asyncProperty(
      fc.oneof(map, tree(4)),
      fc.array(map, { maxLength: 2 }),
      async (where, anyOf) => {
        const whole = {
          parts: anyOf.length > 0 ? [where, { keyword: 'or', parts: anyOf }] : [where],
        };
        const expected = rows.filter((row) => evaluate(whole, row) === 1).map(({ id }) => ({ id }));
        const options = `{columns = {"id"}, where = ${toLua(where)}, where_or = {${anyOf.map(toLua)}}}`;
        const found = await lane.run(
          `local o = ${options}; return db.query("t", o), db.count("t", o)`,
        );
        expect(found, options).toEqual([expected, expected.length]);
      },
    );
    await fc.assert(property, { seed: 20260102, numRuns: 400 });
  });
});
