import type {
  FunctionDefinition,
  Namespace,
  ShapeDefinition,
} from '../../src/sandbox/binding/definition.js';
import { CALLBACKS, MANIFEST_SHAPES } from './manifest.js';
import { DOCUMENTED } from './namespaces.js';

/** Definitions for the Lua language server, which has its own for `print` and `require`. */
export function luaStubs(): string {
  const blocks = [
    ['---@meta', '-- The plugin API of modula-plugins. Written by "npm run generate".'],
    ...shapeStubs(MANIFEST_SHAPES),
    ['---@type PluginInfo', 'plugin_info = nil'],
    ...Object.entries(CALLBACKS).map(([name, help]) => [
      `---${help}`,
      '---@type fun()|nil',
      `${name} = nil`,
    ]),
    ...DOCUMENTED.flatMap(namespaceStubs),
  ];
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function namespaceStubs(namespace: Namespace): string[][] {
  const { name, help, functions, constants = {}, shapes = {} } = namespace;
  return [
    [
      `---${help}`,
      `---@class modula.${name}`,
      ...Object.entries(constants).map(
        ([member, constant]) => `---@field ${member} ${constant.type} # ${constant.help}`,
      ),
      `${name} = {}`,
    ],
    ...Object.entries(functions).map(([member, fn]) => functionStub(`${name}.${member}`, fn)),
    ...shapeStubs(shapes),
  ];
}

function functionStub(
  name: string,
  { params, returns, help, example }: FunctionDefinition,
): string[] {
  const names = Object.keys(params).map((param) => param.replace(/\?$/, ''));
  return [
    `---${help}`,
    ...['```lua', example, '```'].map((line) => `---${line}`),
    ...Object.entries(params).map(([param, type]) => `---@param ${param} ${type}`),
    ...(returns ? [`---@return ${returns}`] : []),
    `function ${name}(${names.join(', ')}) end`,
  ];
}

function shapeStubs(shapes: Readonly<Record<string, ShapeDefinition>>): string[][] {
  return Object.entries(shapes).map(([name, { help, fields }]) => [
    `---${help}`,
    `---@class ${name}`,
    ...Object.entries(fields).map(
      ([field, [type, meaning]]) => `---@field ${field} ${type} # ${meaning}`,
    ),
  ]);
}
