import { posix } from 'node:path';
import { circleThrough, importGraph, type Graph, type Import } from './graph.js';
import { CONFINED, LAYERS, MUTUAL } from './layers.js';

const TABLE = 'scripts/imports/layers.ts';

/** One message for each import that breaks the layers, and each circle. Paths start inside `src/`. */
export function importProblems(sources: ReadonlyMap<string, string>): string[] {
  const graph = importGraph(sources);
  return [...[...graph].flatMap(([file, imports]) => breaches(file, imports)), ...circles(graph)];
}

function holds(part: string, file: string): boolean {
  if (part.endsWith('/')) return file.startsWith(part);
  return part === file || part === posix.join(posix.dirname(file), '*');
}

function breaches(file: string, imports: readonly Import[]): string[] {
  const layer = Object.entries(LAYERS).find(([part]) => holds(part, file));
  if (!layer) return [`src/${file}: its folder is in no layer; give it a place in ${TABLE}`];
  const [part, allowed] = layer;

  const objection = ({ specifier, file: target }: Import): string | undefined => {
    if (target !== undefined) {
      if ([part, ...allowed].some((other) => holds(other, target))) return undefined;
      return `src/${part} may import only ${allowed.join(', ') || 'itself'} (${TABLE})`;
    }
    if (specifier.startsWith('.')) return 'that is no source file in src/';
    const rule = CONFINED.find(({ packages, to }) => packages.test(specifier) && !holds(to, file));
    return rule && `only src/${rule.to} may`;
  };

  return imports.flatMap((one) => {
    const reason = objection(one);
    return reason
      ? [`src/${file}:${one.line}: imports ${one.file ?? one.specifier}; ${reason}`]
      : [];
  });
}

function circles(graph: Graph): string[] {
  const accountedFor = new Set<string>(MUTUAL);
  const messages: string[] = [];
  for (const file of graph.keys()) {
    const circle = accountedFor.has(file) ? undefined : circleThrough(graph, file);
    if (!circle) continue;
    for (const member of circle) accountedFor.add(member);
    messages.push(
      `src/${file}: import circle ${circle.join(' -> ')}; move what they share into a file below them`,
    );
  }
  return messages;
}
