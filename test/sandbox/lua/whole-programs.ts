// A seeded generator of whole programs. They nest closures, varargs, metamethods, coroutines and
// errors, and keep to what Lua 5.1 defines. Each statement has its own line, so errors can be placed.

/** What every program may use. `pause` yields only where 5.1 allows it. */
const PRELUDE = `
local shown, steps, mayYield, tracing
local function show(value)
  if type(value) == "number" then return value == 0 and "0" or string.format("%.17g", value) end
  if type(value) == "string" then return (value:gsub("[%w/.]+:(%d+):", "@%1:"):gsub("%c", "|")) end
  return type(value) == "table" and "{" .. tostring(rawget(value, "n")) .. "}" or type(value) == "boolean" and tostring(value) or type(value)
end
local function out(...)
  for i = 1, select("#", ...) do shown[#shown + 1] = show((select(i, ...))) end
  shown[#shown + 1] = ";"
  return ...
end
local function step() steps = steps + 1 if steps > 300 then error("enough", 0) end end
local function restore(was, ...) mayYield = was return ... end
local function try(f)
  local was = mayYield
  mayYield = false
  if tracing then return restore(was, xpcall(f, function(e) out(debug.traceback()) return e end)) end
  return restore(was, pcall(f))
end
local function resume(co, ...) local was = mayYield mayYield = true return restore(was, coroutine.resume(co, ...)) end
local function pause(n, ...) if mayYield then return coroutine.yield(n, ...) end return n, ... end
local function upTo(last, at) if at < last then return at + 1, at * 2 end end
local Base = { kind = 7 }
function Base:plus(a, ...) return self.n + a, ... end
local Box = setmetatable({}, { __index = Base })
local function box(n) local self = setmetatable({}, Box) self.n = n return self end
local function unbox(v) return type(v) == "table" and v.n or v end
Box.__index = Box
Box.__add = function(a, b) return box(unbox(a) + unbox(b)) end
Box.__mul = function(a, b) return box(unbox(a) * unbox(b) % 100) end
Box.__unm = function(a) return box(-a.n) end
Box.__eq = function(a, b) return a.n % 2 == b.n % 2 end
Box.__lt = function(a, b) return a.n < b.n end
Box.__concat = function(a, b) return type(a) .. type(b) end
Box.__call = function(self, a, ...) return self.n - a, select("#", ...) end
local function watched()
  return setmetatable({ a = 1 }, {
    __index = function(_, key) out("get", key) return 3 end,
    __newindex = function(t, key, value) out("set", key) if key ~= "c" then rawset(t, key, value) end end,
  })
end
local lines = {}
local function run(program)
  shown, steps, mayYield, tracing, G = {}, 0, false, TRACING, 1
  out(try(program))
  lines[#lines + 1] = table.concat(shown, " ")
end
`;

class Generator {
  #state;
  #names = 0;

  constructor(seed) {
    this.#state = seed;
  }

  below(limit) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }

  /** One of the choices. A function among them is called. */
  one(...choices) {
    const chosen = choices[this.below(choices.length)];
    return typeof chosen === 'function' ? chosen() : chosen;
  }

  some(most, make) {
    return Array.from({ length: this.below(most + 1) }, make);
  }

  /** A recent variable of that kind. */
  variable(scope, kind, otherwise) {
    const known = scope.variables.slice(-24).filter((variable) => variable.kind === kind);
    return known.length > 0 ? this.one(...known).name : otherwise;
  }

  declare(scope, kind) {
    const name = `${kind[0]}${this.#names++}`;
    scope.variables.push({ name, kind });
    return name;
  }

  number(scope, depth = 2) {
    if (this.below(150) === 0) return this.one('missing', '({})', '"12"', '"x"', '(true)');
    const small = () => `(${this.below(12) - 2})`;
    if (depth === 0) return this.below(3) === 0 ? small() : this.variable(scope, 'number', 'G');
    const n = () => this.number(scope, depth - 1);
    return this.one(
      n,
      () => `(${n()} ${this.one('+', '-', '*')} ${n()})`,
      () => `(${n()} ${this.one('% 7', '% -3', '/ 4', '^ 2 % 9')})`,
      () => `(- ${n()})`,
      () => `(${this.condition(scope, depth - 1)} and ${n()} or ${n()})`,
      () => `(${this.call(scope, depth - 1)} or 0)`,
      () => `#${this.one(this.list(scope), `(${this.text(scope, depth - 1)})`)}`,
      () => `(${this.list(scope)}[${this.one(small, n)}] or 1)`,
      () => `(${this.record(scope)}.${this.one(...'abc')} or 2)`,
      () => `${this.box(scope, depth - 1)}.${this.one('n', 'kind')}`,
      () => `math.${this.one('min', 'max')}(${[n(), ...this.some(3, n)]})`,
      () => `math.${this.one('floor', 'ceil', 'abs')}(${n()})`,
      () => `((${this.text(scope, depth - 1)}):byte(${small()}) or 0)`,
      () => `select("#", ${this.values(scope, depth - 1)})`,
    );
  }

  text(scope, depth = 2) {
    if (depth === 0) return this.variable(scope, 'text', this.one('"Ab c"', '""', '"10"'));
    const s = () => this.text(scope, depth - 1);
    return this.one(
      s,
      () => `${s()} .. math.floor(${this.number(scope, depth - 1)} % 50) .. ${s()}`,
      () => `(${s()}):sub(${this.below(7) - 3}${this.one('', ', 3', ', -2', ', nil')})`,
      () => `(${s()}):${this.one('lower', 'upper')}()`,
      () => `(${this.box(scope, 0)} .. ${s()})`,
      () => `type(${this.values(scope, depth - 1)})`,
    );
  }

  list(scope) {
    return this.variable(scope, 'list', '({ 4, 5, 6 })');
  }

  record(scope) {
    return this.variable(scope, 'record', '({ b = 8, a = 9 })');
  }

  box(scope, depth) {
    if (depth === 0) return this.variable(scope, 'box', 'box(3)');
    const [b, n] = [() => this.box(scope, depth - 1), () => this.number(scope, depth - 1)];
    return this.one(
      b,
      () => `box(${n()})`,
      () => `(${n()} ${this.one('+', '*')} ${b()})`,
      () => `(- ${b()})`,
    );
  }

  condition(scope, depth = 2) {
    const compare = (make) => `${make()} ${this.one('<', '<=', '>', '>=', '==', '~=')} ${make()}`;
    const numbers = () => compare(() => this.number(scope, depth));
    if (depth === 0) return numbers();
    const c = () => this.condition(scope, depth - 1);
    return this.one(
      numbers,
      () => compare(() => this.text(scope, depth - 1)),
      () => compare(() => this.box(scope, depth - 1)),
      () => `(${c()} ${this.one('and', 'or')} ${c()})`,
      () => `not (${c()})`,
      () => `${this.record(scope)}.${this.one(...'abc')}${this.one('', ' == nil')}`,
    );
  }

  call(scope, depth) {
    const callee = this.one(
      () => this.variable(scope, 'function', 'out'),
      () => this.variable(scope, 'function', 'pause'),
      () => this.variable(scope, 'function', 'math.max'),
      () => `${this.box(scope, 0)}${this.one('', ':plus')}`,
      'pause',
    );
    return `${callee}(${this.values(scope, depth)})`;
  }

  /** Numbers, of which the last may stand for any number of them. */
  values(scope, depth) {
    const n = () => this.number(scope, depth);
    const open = () =>
      this.one(
        () => (depth > 0 ? this.call(scope, depth - 1) : n()),
        () => (scope.hasVarargs ? this.one('...', 'select(2, 0, 1, ...)') : n()),
        () => `unpack(${this.list(scope)})`,
      );
    return [n(), ...this.some(1, n), ...this.some(1, open)].join(', ');
  }

  /** The parameters and the body of a function. */
  function(outer, depth) {
    const scope = { variables: [...outer.variables], hasVarargs: this.below(3) === 0 };
    const parameters = this.some(1, () => this.declare(scope, 'number'));
    const head = [...parameters, ...(scope.hasVarargs ? ['...'] : [])];
    const body = this.statements(scope, depth);
    const results = this.one(
      '',
      () => this.call(scope, 1),
      () => this.values(scope, 1),
      () => this.number(scope),
    );
    return `(${head}) step();\n${body}\nreturn ${results} end`;
  }

  /** `names` are numbers that only the block sees. */
  block(outer, depth, { isLoop = outer.isLoop, names = [] } = {}) {
    const own = names.map((name) => ({ name, kind: 'counter' }));
    const scope = { ...outer, isLoop, variables: [...outer.variables, ...own] };
    const copies = names.map((name) => `local ${this.declare(scope, 'number')} = ${name};\n`);
    return `\n${copies.join('')}${this.statements(scope, depth)}\n`;
  }

  statements(scope, depth) {
    const next = () =>
      depth > 0 && this.below(2) === 0 ? this.nested(scope, depth - 1) : this.simple(scope);
    return [next(), next(), ...this.some(3, next)].join(';\n');
  }

  local(scope, kind, value) {
    return `local ${this.declare(scope, kind)} = ${value}`;
  }

  simple(scope) {
    const n = () => `${this.number(scope)} % 100`;
    const target = () => this.variable(scope, 'number', 'G');
    return this.one(
      () => this.local(scope, 'number', n()),
      () => this.local(scope, 'text', `(${this.text(scope)}):sub(1, 20)`),
      () => this.local(scope, 'list', `{ ${this.values(scope, 1)} }`),
      () =>
        this.local(
          scope,
          'record',
          this.one('{}', 'watched()', () => `{ c = ${n()}, a = 1 }`),
        ),
      () => this.local(scope, 'box', this.box(scope, 1)),
      () => `${target()} = ${n()}`,
      () => `${target()}, G = ${n()}, ${target()}`,
      () => `${this.record(scope)}.${this.one(...'abc')} = ${this.one(n, n, 'nil')}`,
      () => `${this.record(scope)}[${this.text(scope, 1)}] = ${n()}`,
      () => ((list) => `if #${list} < 6 then ${list}[#${list} + 1] = ${n()} end`)(this.list(scope)),
      () => ((list) => `if #${list} < 6 then table.insert(${list}, ${n()}) end`)(this.list(scope)),
      () => `do local a, b, c = ${this.call(scope, 1)} out(c, b, a) end`,
      () => this.call(scope, 1),
      () => `out(${this.condition(scope)}, ${this.text(scope)}, ${this.values(scope, 2)})`,
      () => `out(${target()}, ${this.variable(scope, 'counter', 'G')})`,
      () => `if ${this.condition(scope, 1)} then ${scope.isLoop ? 'break' : 'out("here")'} end`,
      () => `if ${n()} < 4 then error(${this.one('"oops"', '"blame", 2', 'box(5)')}) end`,
    );
  }

  nested(scope, depth) {
    const block = (options) => this.block(scope, depth, options);
    const loop = (...names) => block({ isLoop: true, names });
    const [i, v] = [`i${this.#names++}`, `v${this.#names++}`];
    const named = (make) =>
      ((body) => `local function ${this.declare(scope, 'function')}${body}`)(make());
    const closure = () => `function${this.function(scope, depth)}`;
    const protect = (body) => `out(try(function(...) ${body} end))`;
    return this.one(
      () => `if ${this.condition(scope)} then${block()}end`,
      () =>
        `if ${this.condition(scope)} then${block()}elseif ${this.condition(scope)} then${block()}else${block()}end`,
      () =>
        `for ${i} = ${this.one('1, 3', '3, 1, -1', '1, 0', '0, 1, 0.5', '"1", 2')} do${loop(i)}end`,
      () =>
        `for ${i}, ${v} in ${this.one(`ipairs(${this.list(scope)})`, 'pairs({ 7, 8 })', 'upTo, 3, 0')} do${loop(i, v)}end`,
      () => `do local ${i} = 0 while ${i} < 3 do ${i} = ${i} + 1;${loop(i)}end end`,
      () =>
        `do local ${i} = 0 repeat ${i} = ${i} + 1 local ${v} = ${i};${loop(v)}until ${v} > 1 end`,
      () => named(() => this.function(scope, depth)),
      () => named(() => this.function(scope, depth)),
      () =>
        `do local kept = {} for ${i} = 1, 3 do kept[${i}] = function() ${i} = ${i} + ${this.number({ ...scope, hasVarargs: false }, 1)} return ${i} end end out(kept[1](), kept[3](), kept[1]()) end`,
      () =>
        `do local function down(n, ...) if n == 0 then return ... end return down(n - 1, n % 3) end out(down(${this.below(300)})) end`,
      () =>
        `do local function down(n, sum) if n == 0 then return pause(sum) end return down(n - 1, sum + n) end out(down(${this.below(300)}, 0)) end`,
      () => `out(try(${closure()}))`,
      () => protect(block({ isLoop: false })),
      () =>
        `do local co = coroutine.create(${closure()})\nfor turn = 1, 4 do out(resume(co, turn, G)) end out(coroutine.status(co)) end`,
      () =>
        `for ${i} in coroutine.wrap(function() for n = 1, 2 do coroutine.yield(n) end end) do${loop(i)}end`,
      () =>
        protect(
          `return (("ab"):gsub(".", function(...)${block({ isLoop: false })}return "x" end))`,
        ),
      () =>
        protect(
          `local t = { 3, 1, 2 } table.sort(t, function(a, b) return box(b) < box(a) end) return unpack(t)`,
        ),
    );
  }
}

/** Source that runs `count` programs, and reports each one on a line. */
export function wholePrograms(seed, count) {
  const generator = new Generator(seed);
  const programs = Array.from({ length: count }, () => {
    const scope = { variables: [], hasVarargs: false };
    const parts = [0, 1, 2].map(() => generator.statements(scope, 3));
    return `run(function()\n${parts.join(';\n')}\nend)`;
  });
  return `${PRELUDE}${programs.join('\n')}
    local report = table.concat(lines, "\\n")
    io.write(report)
    return report`;
}
