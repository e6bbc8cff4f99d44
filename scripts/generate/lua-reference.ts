import type {
  FunctionDefinition,
  Namespace,
  ShapeDefinition,
} from '../../src/sandbox/binding/definition.js';
import { GLOBALS } from '../../src/sandbox/api/globals.js';
import { ANYWHERE, PHASE_WORDS, type Phase } from '../../src/sandbox/call/phase.js';
import { CALLBACKS, MANIFEST_SHAPES } from './manifest.js';
import { DOCUMENTED } from './namespaces.js';
import { STANDARD_EXAMPLES } from './standard-examples.js';
import { code, page, table } from './markdown.js';

export function luaReference(): string {
  return page('lua-head.md', [
    table(
      ['Optional global', 'Meaning'],
      Object.entries(CALLBACKS).map(([name, help]) => [code(`${name}()`), help]),
    ),
    '## Namespaces',
    DOCUMENTED.map(({ name }) => `[${code(name)}](#${name})`).join(', '),
    '## Manifest',
    ...shapeSections(MANIFEST_SHAPES),
    '## Global functions',
    ...functionSections('', GLOBALS),
    ...DOCUMENTED.flatMap(namespaceSection),
    '## Standard functions',
    "Beside `string`, `table`, `math` and `coroutine`, a plugin has these from Lua 5.1, LuaJIT's `bit` and Lua 5.3's `utf8`. [The dialect](lua-dialect.md#libraries) has the whole list.",
    ['```lua', ...Object.values(STANDARD_EXAMPLES), '```'].join('\n'),
  ]);
}

function namespaceSection(namespace: Namespace): string[] {
  const { name, help, added, functions, constants = {}, shapes = {} } = namespace;
  return [
    `## ${name}`,
    added ? `_Added._ ${help}` : help,
    ...functionSections(`${name}.`, functions),
    ...Object.entries(constants).flatMap(([member, constant]) => [
      `### ${name}.${member}`,
      code(`${name}.${member}: ${constant.type}`),
      constant.help,
    ]),
    ...shapeSections(shapes),
  ];
}

function functionSections(
  prefix: string,
  functions: Readonly<Record<string, FunctionDefinition>>,
): string[] {
  return Object.entries(functions).flatMap(
    ([name, { params, returns, phases, cost, help, example }]) => {
      const list = Object.entries(params).map(([param, type]) => `${param}: ${type}`);
      const price = cost ? ` Costs ${cost} op${cost === 1 ? '' : 's'}.` : '';
      return [
        `### ${prefix}${name}`,
        code(`${prefix}${name}(${list.join(', ')})${returns ? `: ${returns}` : ''}`),
        `${help} _Runs ${places(phases)}.${price}_`,
        ['```lua', example, '```'].join('\n'),
      ];
    },
  );
}

/** Whichever is shorter: where a function runs, or where it does not. */
function places(phases: readonly Phase[]): string {
  const or = new Intl.ListFormat('en-GB', { type: 'disjunction' });
  const words = (list: readonly Phase[]): string =>
    or.format(list.map((phase) => PHASE_WORDS[phase].replace(/on_\w+/, code)));
  // Nothing raises while the manifest is read; the head of the page covers that pass.
  const others = ANYWHERE.filter((phase) => phase !== 'manifest' && !phases.includes(phase));
  if (others.length === 0) return 'anywhere';
  return others.length < phases.length ? `anywhere but ${words(others)}` : `only ${words(phases)}`;
}

function shapeSections(shapes: Readonly<Record<string, ShapeDefinition>>): string[] {
  return Object.entries(shapes).flatMap(([name, { help, fields }]) => {
    const rows = Object.entries(fields).map(([field, [type, meaning]]) => [
      code(field),
      code(type),
      meaning,
    ]);
    return [`### ${name}`, help, rows.length > 0 ? table(['Field', 'Type', 'Meaning'], rows) : ''];
  });
}
