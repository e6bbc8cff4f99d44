// Every export, and the path to every member within its type. Assignability alone would not miss
// an optional member that has gone.
import { execFileSync } from 'node:child_process';
import ts from 'typescript';
import type { Build } from '../build.js';
import { PublicTypes } from './public-types.js';

/** Run in the package's folder, so that the import goes through its `exports`. */
const PRINT_VALUES = `console.log(Object.keys(await import('modula-plugins')).join(' '))`;
const MAX_DEPTH = 12;

/** In a path, `(0)` is a first parameter, `()` a result, `<>` what an array holds and `[]` any key. */
export function exportNames(build: Build, types = new PublicTypes(build)): string[] {
  const values = execFileSync(process.execPath, ['--input-type=module', '-e', PRINT_VALUES], {
    cwd: build.root,
    encoding: 'utf8',
  });
  return [
    ...values
      .trim()
      .split(' ')
      .map((name) => `import { ${name} }`),
    ...types.exports().flatMap(({ name, type }) => [name, ...pathsIn(types, type, name, [])]),
  ];
}

function pathsIn(
  types: PublicTypes,
  type: ts.Type,
  path: string,
  above: readonly ts.Type[],
): string[] {
  if (above.includes(type) || above.length > MAX_DEPTH) return [];
  const { checker } = types;
  const within = (inner: ts.Type, step: string): string[] =>
    pathsIn(types, inner, path + step, [...above, type]);
  if (type.isUnionOrIntersection())
    return type.types.flatMap((one) => pathsIn(types, one, path, above));
  if (!(type.flags & ts.TypeFlags.Object)) return [];
  if (types.isForeign(type)) {
    const step = type.symbol.name === 'Promise' ? '' : '<>';
    return types.argumentsOf(type).flatMap((inner) => within(inner, step));
  }
  return [
    ...types
      .membersOf(type)
      .flatMap((member) => [
        `${path}.${member.name}`,
        ...within(checker.getTypeOfSymbol(member), `.${member.name}`),
      ]),
    ...checker.getIndexInfosOfType(type).flatMap((index) => within(index.type, '[]')),
    ...[...type.getCallSignatures(), ...type.getConstructSignatures()].flatMap((signature) => [
      ...signature.parameters.flatMap((parameter, at) => [
        `${path}(${at})`,
        ...within(checker.getTypeOfSymbol(parameter), `(${at})`),
      ]),
      ...within(signature.getReturnType(), '()'),
    ]),
  ];
}
