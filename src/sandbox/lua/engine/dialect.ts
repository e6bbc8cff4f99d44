// Connects fengari to our values, errors and meter. Importing it has that effect.
import { ldebug, lhost, lobject, lvm, type State, type TValue } from '#fengari';
import { toText } from '../../../protocol/bytes.js';
import { fromArray } from '../values/bytes.js';
import { LuaError } from '../values/errors.js';
import { reserve, reserveConcat, spend } from '../values/meter.js';
import { formatNumber, parseNumber } from '../values/numbers.js';
import { power } from './power.js';
import { caught, stackOverflow } from './raise.js';
import { currentRealm } from './realm.js';
import { interrupt } from './steps.js';
import { LuaTable, newTable } from '../values/table.js';
import { box, read, type Thread } from './thread.js';
import { isLuaFrame, noteHandledError, showName } from './trace.js';
import { display, tagOf, typeName } from '../values/values.js';

const STACK_SLOT_BYTES = 48;

lhost.maxCallDepth = 256;
lhost.interrupt = interrupt;
lhost.tagOf = tagOf;
lhost.read = read;
lhost.parseNumber = parseNumber;
lhost.power = power;
lhost.display = display;
lhost.reserveConcat = reserveConcat;
lhost.stackOverflow = stackOverflow;

lhost.afterWholeRead = (result, read) => {
  if (result.value instanceof LuaTable && currentRealm().hides(result.value, read))
    result.setraw(undefined);
};

lhost.growStack = (slots) => {
  if (slots > 256) reserve(slots * STACK_SLOT_BYTES);
};

lhost.newTable = (shape) =>
  shape
    ? new LuaTable(
        [],
        shape,
        shape.keys.map(() => undefined),
      )
    : new LuaTable();

lhost.argTable = (values) => {
  spend(values.length);
  const table = newTable({ n: values.length });
  table.setItems(0, values);
  return table;
};

lhost.pushError = (L, thrown) => {
  const thread = L as Thread;
  thread.failure = caught(thread, thrown);
  noteHandledError(thread);
  // Generated code does not keep the top above its registers, which closures may refer to.
  if (isLuaFrame(L.ci)) L.top = Math.max(L.top, L.ci.top);
  L.stack[L.top++] = box(thread.failure.value);
};

lhost.syntaxError = (message) => Object.assign(new LuaError(toText(message)), { located: true });

lobject.luaO_str2num = (numeral, result) => {
  const value = parseNumber(fromArray(numeral));
  result.setraw(value);
  return value === undefined ? 0 : 1;
};

// fengari builds its messages on the Lua stack, from typed arrays. These return or throw them.

lobject.luaO_pushfstring = (_L, format, ...values) =>
  fromArray(format).replace(/%[sdc]/g, (directive) => {
    const value = values.shift() ?? '';
    if (typeof value !== 'number') return fromArray(value);
    if (directive === '%d') return formatNumber(value);
    return value >= 32 && value < 127 ? String.fromCharCode(value) : `<\\${value}>`;
  });

ldebug.luaG_addinfo = (_L, message, source, line) =>
  `${fromArray(source.getstr())}:${line}: ${fromArray(message)}`;

ldebug.luaG_runerror = (L, format, ...values) => {
  throw new LuaError(toText(lobject.luaO_pushfstring(L, format, ...values)));
};

function typeOf(operand: TValue): string {
  return typeName(operand.value ?? undefined);
}

function typeError(L: State, operand: TValue, action: Uint8Array | string): never {
  const variable = ldebug.varinfo(L, operand);
  const kind = variable ? fromArray(variable.funcname) : 'constant';
  const type = `a ${typeOf(operand)} value`;
  const subject =
    variable && kind !== 'constant' ? `${kind} '${showName(variable.name)}' (${type})` : type;
  throw new LuaError(`attempt to ${fromArray(action)} ${subject}`);
}

ldebug.luaG_typeerror = typeError;

ldebug.luaG_concaterror = (L, left, right) =>
  typeError(L, typeof left.value === 'string' || lvm.cvt2str(left) ? right : left, 'concatenate');

ldebug.luaG_opinterror = (L, left, right, action) =>
  typeError(L, lvm.tonumber(left) === false ? left : right, action);

ldebug.luaG_ordererror = (_L, left, right) => {
  const [first, second] = [typeOf(left), typeOf(right)];
  const operands = first === second ? `two ${first} values` : `${first} with ${second}`;
  throw new LuaError(`attempt to compare ${operands}`);
};
