// Writes one Lua function as JavaScript.
//
// Generated code does only the usual case of each instruction. For anything else, such as a
// metamethod, an error or a yield, it puts its registers back and the interpreter runs that
// instruction. So there is one implementation of all that is subtle.
//
// Its variables: `r0`... are registers and `k0`... data. `t`, `x` and `y` are scratch. `m` holds
// the results of a call or a `...` whose number is not fixed, for the instruction that follows.
import type { Instruction, Proto } from '#fengari';
import { OP, takesOpenValues } from '../engine/bytecode.js';
import { Flow, type Writer } from './flow.js';
import { commas, type Fragment, js } from './fragment.js';
import { Operands } from './operands.js';
import { FieldSite } from './operations.js';

/** Fuel is taken once for a whole turn of a loop. More than this could leave none for the turn. */
const MOST_FUEL = 500;
/** A tail call takes room on the JS stack, so this deep it is left to the interpreter. */
const DEEPEST_TAIL_CALL = 64;
const ITEMS_PER_SETLIST = 50;

const ARITHMETIC: Readonly<Record<number, (a: Fragment, b: Fragment) => Fragment>> = {
  [OP.ADD]: (a, b) => js`${a}+${b}`,
  [OP.SUB]: (a, b) => js`${a}-${b}`,
  [OP.MUL]: (a, b) => js`${a}*${b}`,
  [OP.DIV]: (a, b) => js`${a}/${b}`,
  [OP.MOD]: (a, b) => js`${a}-Math.floor(${a}/${b})*${b}`,
  [OP.POW]: (a, b) => js`power(${a},${b})`,
};

export interface Translation {
  /** Statements that return a `Compiled`, given the names of `runtime.ts` and the data as `K`. */
  readonly source: Fragment;
  readonly data: readonly unknown[];
  readonly entries: ReadonlySet<number>;
}

export function translate(proto: Proto): Translation {
  return new Translator(proto).translate();
}

function isFalse(value: Fragment): Fragment {
  return js`(${value}===void 0||${value}===false)`;
}

/**
 * The `null`, which `listOf` drops, keeps V8 from making it an array of doubles. Code that has seen
 * other arrays would convert each of those, at ten times the cost of making it.
 */
function array(items: readonly Fragment[]): Fragment {
  return js`listOf([${commas([...items, js`null`])}])`;
}

class Translator implements Writer {
  readonly #proto: Proto;
  readonly #operands: Operands;
  readonly #flow: Flow;

  constructor(proto: Proto) {
    this.#proto = proto;
    this.#operands = new Operands(proto);
    this.#flow = new Flow(proto.code, this);
  }

  translate(): Translation {
    const operands = this.#operands;
    const body = this.#flow.write();
    const { data } = operands;
    const source = js`${data.map((_, index) => js`const k${index}=K[${index}];`)}
      return (function(L,cl,depth,entry,${operands.parameters()}){
      const ci=L.ci,base=ci.l_base,stack=L.stack;let e=0,pc,m,t,x,y;${operands.declareOthers()}
      exit:{
      if(entry===0){${operands.storeParameters()}${this.turn(0, this.#proto.code.length)}}
      else{${operands.load()}e=entry;host.fuel-=${this.#fuel(this.#proto.code.length)};}
      ${body}}
      return handBack(L,ci,pc,[${operands.saved()}],m);});`;
    return { source, data, entries: this.#flow.entries };
  }

  turn(pc: number, size: number): Fragment {
    return js`if((host.fuel-=${this.#fuel(size)})<=0&&mustYield(ci,${pc}))${this.leave(pc)}`;
  }

  arrive(pc: number): Fragment {
    if (!takesOpenValues(this.#at(pc))) return js``;
    return js`m=openValues(L,base+${this.#at(pc - 1).A});`;
  }

  leave(pc: number): Fragment {
    return js`{pc=${pc};break exit;}`;
  }

  instruction(pc: number): Fragment {
    const instruction = this.#at(pc);
    const { opcode, A, B, C, Bx } = instruction;
    const operands = this.#operands;
    const get = (operand: number): Fragment => operands.get(operand);
    const set = (value: Fragment, register = A): Fragment => operands.set(register, value);
    const upvalue = (index: number): Fragment => js`(cl.upvals[${index}].value??void 0)`;
    const numeric = (value: Fragment, ...from: number[]): Fragment =>
      js`if(!${operands.areNumbers(...from)})${this.leave(pc)}${set(value)}`;

    const arithmetic = ARITHMETIC[opcode];
    if (arithmetic) return numeric(arithmetic(get(B), get(C)), B, C);
    switch (opcode) {
      case OP.MOVE:
        return set(get(B));
      case OP.LOADK:
        return set(operands.datum(this.#proto.k[Bx]?.value ?? undefined));
      case OP.LOADBOOL:
        return js`${set(B === 0 ? js`false` : js`true`)}${C === 0 ? [] : this.#jump(pc)}`;
      case OP.LOADNIL:
        return js`${Array.from({ length: B + 1 }, (_, index) => set(js`void 0`, A + index))}`;
      case OP.GETUPVAL:
        return set(upvalue(B));
      case OP.SETUPVAL:
        return js`cl.upvals[${B}].setraw(${get(A)});`;
      case OP.GETTABUP:
        return js`${this.#read(pc, upvalue(B))}${set(js`t`)}`;
      case OP.GETTABLE:
        return js`${this.#read(pc, get(B))}${set(js`t`)}`;
      case OP.SELF:
        return js`${this.#read(pc, get(B))}${set(js`x`, A + 1)}${set(js`t`)}`;
      case OP.SETTABUP:
        return this.#write(pc, upvalue(A));
      case OP.SETTABLE:
        return this.#write(pc, get(A));
      case OP.NEWTABLE:
        return set(js`host.newTable(${operands.datum(instruction.shape)})`);
      case OP.SETLIST:
        if (C === 0) return this.leave(pc);
        return js`if(${this.#attempt(pc, js`setItems(${get(A)},${(C - 1) * ITEMS_PER_SETLIST},${this.#list(pc, A + 1, B)})`)})${this.leave(pc)}`;
      case OP.UNM:
        return numeric(js`-${get(B)}`, B);
      case OP.NOT:
        return set(isFalse(get(B)));
      case OP.LEN:
        return js`x=${get(B)};if(x instanceof Table&&x.metatable===void 0)t=x.items.length;
          else if(typeof x==="string")t=x.length;else ${this.#helped(pc, js`length(x)`)}${set(js`t`)}`;
      case OP.CONCAT:
        return js`${this.#helped(pc, js`concat(${array(operands.range(B, C - B + 1))})`)}${set(js`t`)}`;
      case OP.JMP:
        return this.#jump(pc);
      case OP.EQ:
      case OP.LT:
      case OP.LE:
        return js`${this.#compare(pc)}if(${A === 0 ? js`!t` : js`t`})${this.#jump(pc)}`;
      case OP.TEST:
        return js`if(${C === 0 ? [] : js`!`}${isFalse(get(A))})${this.#jump(pc)}`;
      case OP.TESTSET:
        return js`if(${C === 0 ? [] : js`!`}${isFalse(get(B))}){${set(get(B))}${this.#jump(pc)}}`;
      case OP.CALL:
        return js`${this.#call(pc, A, operands.range(A + 1, this.#fixed(pc, A + 1, B - 1)), C - 1)}${this.#take(A, C - 1)}`;
      case OP.TAILCALL:
        return js`${this.#call(pc, A, operands.range(A + 1, this.#fixed(pc, A + 1, B - 1)), -1)}m=t;`;
      case OP.RETURN:
        return js`t=${this.#results(pc)};${operands.close(0)}return t;`;
      case OP.FORPREP:
        return js`${numeric(js`${get(A)}-${get(A + 2)}`, A, A + 1, A + 2)}${this.#jump(pc)}`;
      case OP.FORLOOP:
        return js`t=${get(A)}+${get(A + 2)};if(0<${get(A + 2)}?t<=${get(A + 1)}:${get(A + 1)}<=t)
          {${set(js`t`)}${set(js`t`, A + 3)}${this.#jump(pc)}}`;
      case OP.TFORCALL:
        return js`${this.#call(pc, A + 3, operands.range(A + 1, 2), C)}${this.#take(A + 3, C)}
          if(${get(A + 3)}!==void 0){${set(get(A + 3), A + 2)}${this.#jump(pc)}}`;
      case OP.CLOSURE:
        return set(js`closure(L,cl,${Bx})`);
      case OP.VARARG:
        return js`${this.#helped(pc, js`varargs(L,cl)`)}${this.#take(A, B - 1)}`;
      default:
        return this.leave(pc);
    }
  }

  #at(pc: number): Instruction {
    return this.#proto.code[pc] as Instruction;
  }

  #fuel(size: number): number {
    return Math.min(size, MOST_FUEL);
  }

  #jump(pc: number): Fragment {
    const { opcode, A } = this.#at(this.#flow.last(pc));
    const closes = opcode === OP.JMP && A > 0 ? this.#operands.close(A - 1) : [];
    return js`{${closes}${this.#flow.jump(pc, this.#flow.target(pc) as number)}}`;
  }

  /** Whether a function of the runtime has declined. Its result is left in `t`. */
  #attempt(pc: number, call: Fragment): Fragment {
    return js`(ci.l_savedpc=${pc + 1},t=${call})===null`;
  }

  #helped(pc: number, call: Fragment): Fragment {
    return js`if(${this.#attempt(pc, call)})${this.leave(pc)}`;
  }

  /** The two ways to find `x[key]` at once: as a slot that was right last time, or as an item. */
  #place(key: number): { site?: Fragment; found: Fragment; value: Fragment } {
    const [literal] = this.#operands.literal(key);
    const name = this.#operands.get(key);
    if (!FieldSite.suits(literal)) {
      const isItem = js`typeof ${name}==="number"&&(${name}|0)===${name}&&${name}>0&&${name}<=x.items.length`;
      return { found: js`x instanceof Table&&${isItem}`, value: js`x.items[${name}-1]` };
    }
    const site = this.#operands.datum(new FieldSite(literal));
    const hasKey = js`(y=${site}.slot)<x.fields.length&&x.shape.keys[y]===${name}`;
    return { site, found: js`x instanceof Table&&${hasKey}`, value: js`x.fields[y]` };
  }

  /** Leaves the table in `x` and the value in `t`. */
  #read(pc: number, table: Fragment): Fragment {
    const { C, wholeRead } = this.#at(pc);
    const { site, found, value } = this.#place(C);
    const search = site ? js`getField(x,${site})` : js`get(x,${this.#operands.get(C)})`;
    const hidden = wholeRead
      ? js`if(t instanceof Table&&(ci.l_savedpc=${pc + 1})&&hides(t,${this.#operands.datum(wholeRead)}))t=void 0;`
      : [];
    return js`x=${table};if(!(${found})||(t=${value})===void 0)${this.#helped(pc, search)}${hidden}`;
  }

  #write(pc: number, table: Fragment): Fragment {
    const { B, C } = this.#at(pc);
    const { site, found, value } = this.#place(B);
    const [key, given] = [this.#operands.get(B), this.#operands.get(C)];
    const store = site ? js`setField(x,${site},${given})` : js`set(x,${key},${given})`;
    return js`x=${table};if(${found}&&${value}!==void 0&&${given}!==void 0)${value}=${given};
      else ${this.#helped(pc, store)}`;
  }

  /** Leaves the answer in `t`. */
  #compare(pc: number): Fragment {
    const { opcode, B, C } = this.#at(pc);
    const operands = this.#operands;
    const [left, right] = [operands.get(B), operands.get(C)];
    const isPlain = (operand: number): boolean =>
      operands
        .literal(operand)
        .some((value) => typeof value !== 'string' || FieldSite.suits(value));
    if (opcode === OP.EQ && (isPlain(B) || isPlain(C))) return js`t=${left}===${right};`;
    const [operator, helper] =
      opcode === OP.EQ
        ? [js`===`, js`equal`]
        : opcode === OP.LT
          ? [js`<`, js`less`]
          : [js`<=`, js`lessOrEqual`];
    return js`if(${operands.areNumbers(B, C)})t=${left}${operator}${right};
      else ${this.#helped(pc, js`${helper}(${left},${right})`)}`;
  }

  /** How many of the instruction's values are in registers. */
  #fixed(pc: number, first: number, count: number): number {
    return takesOpenValues(this.#at(pc)) ? this.#at(pc - 1).A - first : count;
  }

  /** The instruction's values as a new array, or `null` if they are too many. */
  #list(pc: number, first: number, count: number): Fragment {
    const fixed = array(this.#operands.range(first, this.#fixed(pc, first, count)));
    return takesOpenValues(this.#at(pc)) ? js`join(${fixed},m)` : fixed;
  }

  #results(pc: number): Fragment {
    const { A, B } = this.#at(pc);
    if (B === 1) return js`NO_RESULTS`;
    if (B === 2) return this.#operands.get(A);
    return B === 0 && this.#fixed(pc, A, 0) === 0 ? js`m` : this.#list(pc, A, B - 1);
  }

  /** Calls the function in register `A`, with its frame at register `at`. Leaves the results in `t`. */
  #call(pc: number, at: number, fixed: readonly Fragment[], wanted: number): Fragment {
    const instruction = this.#at(pc);
    const isOpen = takesOpenValues(instruction);
    const given = isOpen ? [...fixed, js`m`] : fixed;
    const args = commas(given);
    const single = isOpen ? js`!Array.isArray(m)&&` : [];
    const list = isOpen ? js`join(${array(fixed)},m)` : array(fixed);
    const [direct, other] =
      instruction.opcode === OP.TAILCALL
        ? [
            js`&&depth<${DEEPEST_TAIL_CALL}&&canReplace(L,ci,x))
              {${this.#operands.close(0)}replaceFrame(L,ci,x);return y(L,x,depth+1,0,${args});}`,
            js`callLibrary(L,ci,x,base+${at},${list})`,
          ]
        : [
            js`){pushFrame(L,ci,x,base+${at},${wanted});t=y(L,x,depth+1,0,${args});}`,
            js`call(L,ci,x,base+${at},${list},${wanted},depth)`,
          ];
    return js`ci.l_savedpc=${pc + 1};x=${this.#operands.get(instruction.A)};
      if(${single}x instanceof Closure&&(y=x.p.direct)!==void 0${direct}
      else if(host.fuel<=0||ci.next===null)t=null;
      else if(!(${single}typeof x==="function"&&(y=x.quick)!==void 0)||(t=y(${given.length},${args}))===null)t=${other};
      if(t===null)${this.leave(pc)}L.ci=ci;`;
  }

  /** Puts `count` of the results in `t` into registers, or all of them into `m`. */
  #take(first: number, count: number): Fragment {
    if (count < 0) return js`m=t;`;
    if (count === 0) return js``;
    const each = (value: (index: number) => Fragment): Fragment[] =>
      Array.from({ length: count }, (_, index) => this.#operands.set(first + index, value(index)));
    return js`if(Array.isArray(t)){${each((index) => js`t[${index}]`)}}
      else{${each((index) => (index === 0 ? js`t` : js`void 0`))}}`;
  }
}
