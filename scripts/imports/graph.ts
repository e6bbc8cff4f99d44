import { posix } from 'node:path';
import ts from 'typescript';

export interface Import {
  readonly line: number;
  /** As written. */
  readonly specifier: string;
  /** The source file that it names, if it names one. */
  readonly file: string | undefined;
}

/** Each source file's imports. */
export type Graph = ReadonlyMap<string, readonly Import[]>;

/** Type-only imports, re-exports, `import()` and `require()` all count. `sources` is text by path. */
export function importGraph(sources: ReadonlyMap<string, string>): Graph {
  const graph = new Map<string, Import[]>();
  for (const [path, text] of sources) {
    const source = ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
    const imports: Import[] = [];
    const visit = (node: ts.Node): void => {
      const named = moduleNamedBy(node);
      if (named && ts.isStringLiteralLike(named)) {
        imports.push({
          line: source.getLineAndCharacterOfPosition(named.end).line + 1,
          specifier: named.text,
          file: candidates(path, named.text).find((file) => sources.has(file)),
        });
      }
      ts.forEachChild(node, visit);
    };
    visit(source);
    graph.set(path, imports);
  }
  return graph;
}

/** The shortest way from `start` back to itself, with `start` at both ends. */
export function circleThrough(graph: Graph, start: string): string[] | undefined {
  const ways = new Map<string, string[]>([[start, [start]]]);
  // A Map's iterator also visits what is added meanwhile, so this searches breadth first.
  for (const [from, way] of ways) {
    for (const { file } of graph.get(from) ?? []) {
      if (file === start) return [...way, start];
      if (file !== undefined && !ways.has(file)) ways.set(file, [...way, file]);
    }
  }
  return undefined;
}

function moduleNamedBy(node: ts.Node): ts.Node | undefined {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isExternalModuleReference(node)) return node.expression;
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument))
    return node.argument.literal;
  if (!ts.isCallExpression(node)) return undefined;
  const callee = node.expression;
  const loads =
    callee.kind === ts.SyntaxKind.ImportKeyword ||
    (ts.isIdentifier(callee) && callee.text === 'require');
  return loads ? node.arguments[0] : undefined;
}

function candidates(importer: string, specifier: string): string[] {
  if (!specifier.startsWith('.')) return [];
  const path = posix.join(posix.dirname(importer), specifier);
  return ['.ts', '.tsx', '.d.ts'].map((extension) => path.replace(/\.js$/, extension));
}
