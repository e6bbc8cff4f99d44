import {
  call as callLua,
  hostFunction,
  isTable,
  LuaError,
  newTable,
  parameterCount,
  type LuaFunction,
  type LuaTable,
  type Step,
} from '../lua/index.js';

/** The response of the first middleware that answers, or else that of `handler`. */
export function* throughMiddleware(
  chain: readonly LuaFunction[],
  req: LuaTable,
  handler: () => Step<LuaTable>,
): Step<LuaTable> {
  for (const [at, middleware] of chain.entries()) {
    if (parameterCount(middleware) >= 3) {
      const rest = chain.slice(at + 1);
      return yield* around(middleware, req, () => throughMiddleware(rest, req, handler));
    }
    const [answer] = yield* callLua(middleware, [req]);
    if (isTable(answer)) return answer;
  }
  return yield* handler();
}

/** The form `(req, res, next)`, in which nothing further runs unless `next` is called. */
function* around(
  middleware: LuaFunction,
  req: LuaTable,
  rest: () => Step<LuaTable>,
): Step<LuaTable> {
  const res = newTable({ headers: newTable() });
  let mayGoOn = true;
  const next = hostFunction(function* () {
    if (!mayGoOn) throw new LuaError('next may be called once, while its middleware runs');
    mayGoOn = false;
    adopt(res, yield* rest());
    return res;
  });
  try {
    const [answer] = yield* callLua(middleware, [req, res, next]);
    return isTable(answer) ? answer : res;
  } finally {
    mayGoOn = false;
  }
}

/** Headers that the middleware set beforehand stay, unless the response has them too. */
function adopt(res: LuaTable, response: LuaTable): void {
  for (const field of ['status', 'json', 'body']) res.set(field, response.get(field));
  const headers = newTable();
  for (const given of [res.get('headers'), response.get('headers')]) {
    if (isTable(given)) given.forEach((value, name) => headers.set(name, value));
  }
  res.set('headers', headers);
}
