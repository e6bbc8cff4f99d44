import type { RouteSpec } from '../protocol/registrations.js';
import { literalKey, parseRoutePattern, percentDecode } from '../protocol/route-pattern.js';
import { toBytes, type Bytes } from '../protocol/bytes.js';

interface Leaf {
  readonly route: RouteSpec;
  readonly params: readonly string[];
}

interface Node {
  readonly literals: Map<string, Node>;
  param?: Node;
  exact?: Leaf;
  subtree?: Leaf;
}

export interface RouteMatch {
  readonly route: RouteSpec;
  /** Name, decoded value, name, decoded value... */
  readonly params: readonly Bytes[];
}

/** One plugin's routes. From the left, a literal beats a parameter, which beats a subtree. */
export class RouteTable {
  readonly #roots = new Map<string, Node>();

  constructor(routes: readonly RouteSpec[]) {
    for (const route of routes) {
      const pattern = parseRoutePattern(route.path);
      if (typeof pattern === 'string') throw new Error(`route ${route.key} ${pattern}`);
      let node = child(this.#roots, route.method);
      for (const segment of pattern.segments) {
        node =
          segment === null
            ? (node.param ??= { literals: new Map() })
            : child(node.literals, literalKey(toBytes(segment)));
      }
      node[pattern.subtree ? 'subtree' : 'exact'] = { route, params: pattern.params };
    }
  }

  /** `path` is below the plugin's prefix, still encoded: empty, or starting with `/`. */
  match(method: string, path: Bytes): RouteMatch | undefined {
    const root = this.#roots.get(method === 'HEAD' ? 'GET' : method);
    const values: Bytes[] = [];
    const leaf = root && descend(root, path, 0, values);
    if (!leaf) return undefined;
    const params: Bytes[] = [];
    leaf.params.forEach((name, index) => params.push(name, values[index] ?? ''));
    return { route: leaf.route, params };
  }
}

function child(nodes: Map<string, Node>, key: string): Node {
  const node = nodes.get(key) ?? { literals: new Map<string, Node>() };
  nodes.set(key, node);
  return node;
}

/** `at` is the index of the next segment's slash. Parameter values collect in `values`. */
function descend(node: Node, path: Bytes, at: number, values: Bytes[]): Leaf | undefined {
  if (at === path.length) return node.exact ?? node.subtree;
  const slash = path.indexOf('/', at + 1);
  const end = slash < 0 ? path.length : slash;
  const segment = percentDecode(path.slice(at + 1, end));
  const literal = node.literals.get(literalKey(segment));
  let leaf = literal && descend(literal, path, end, values);
  if (!leaf && node.param && segment !== '') {
    values.push(segment);
    leaf = descend(node.param, path, end, values);
    if (!leaf) values.pop();
  }
  return leaf ?? node.subtree;
}
