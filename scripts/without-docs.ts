// The definitions of Lua functions hold their manual. A lane has no use for it, and every lane
// would read it at each start and keep it in memory.
import { readFileSync } from 'node:fs';
import type { Plugin } from 'esbuild';
import ts from 'typescript';

const DOCS = ['help', 'example', 'shapes'];

export const withoutDocs: Plugin = {
  name: 'without-docs',
  setup(bundler) {
    bundler.onLoad({ filter: /[/\\]sandbox[/\\](api|testing)[/\\].*\.ts$/ }, ({ path }) => {
      const file = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
      const [stripped = file] = ts.transform(file, [dropDocs]).transformed;
      return { contents: ts.createPrinter().printFile(stripped), loader: 'ts' };
    });
  },
};

function dropDocs(context: ts.TransformationContext): ts.Transformer<ts.SourceFile> {
  const visit = (node: ts.Node): ts.Node | undefined => {
    const isMember = ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node);
    if (isMember && ts.isIdentifier(node.name) && DOCS.includes(node.name.text)) return undefined;
    return ts.visitEachChild(node, visit, context);
  };
  return (file) => ts.visitEachChild(file, visit, context);
}
