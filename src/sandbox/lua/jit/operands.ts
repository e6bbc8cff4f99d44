// How generated code names a function's registers and constants.
import type { Proto } from '#fengari';
import { constant } from '../engine/bytecode.js';
import type { LuaValue } from '../values/values.js';
import { commas, type Fragment, js } from './fragment.js';

export class Operands {
  /** What the source calls `k0`, `k1` and so on. All that came from the plugin is here. */
  readonly data: unknown[] = [];
  readonly #proto: Proto;
  /** Registers that a closure refers to. They stay in the Lua stack, and the rest are variables. */
  readonly #captured = new Set<number>();

  constructor(proto: Proto) {
    this.#proto = proto;
    for (const { upvalues } of proto.p)
      for (const { instack, idx } of upvalues) if (instack) this.#captured.add(idx);
  }

  datum(value: unknown): Fragment {
    const known = this.data.findIndex((other) => Object.is(other, value));
    return js`k${known < 0 ? this.data.push(value) - 1 : known}`;
  }

  /** The constant that an operand names, in an array. Empty if it names a register. */
  literal(operand: number): [LuaValue] | [] {
    const found = constant(this.#proto, operand);
    return found ? [found.value ?? undefined] : [];
  }

  /** A register or a constant. */
  get(operand: number): Fragment {
    const literal = this.literal(operand);
    if (literal.length > 0) return this.datum(literal[0]);
    return this.#captured.has(operand) ? stacked(operand) : js`r${operand}`;
  }

  /** `count` registers from `first` on. */
  range(first: number, count: number): Fragment[] {
    return Array.from({ length: count }, (_, index) => this.get(first + index));
  }

  set(register: number, value: Fragment): Fragment {
    return this.#captured.has(register)
      ? js`stack[base+${register}].setraw(${value});`
      : js`r${register}=${value};`;
  }

  /** Whether all of them are numbers. */
  areNumbers(...operands: number[]): Fragment {
    const unknown = operands.filter((operand) => typeof this.literal(operand)[0] !== 'number');
    return js`(${unknown.map((operand) => js`typeof ${this.get(operand)}==="number"&&`)}true)`;
  }

  /** Ends the scope of the registers from `first` on. */
  close(first: number): Fragment {
    const closed = [...this.#captured].filter((register) => register >= first);
    return js`${closed.map((register) => js`close(stack,base+${register});`)}`;
  }

  parameters(): Fragment {
    return commas(this.#all.slice(0, this.#proto.numparams).map((register) => js`r${register}`));
  }

  declareOthers(): Fragment {
    return js`${this.#all.slice(this.#proto.numparams).map((register) => js`let r${register};`)}`;
  }

  /** For a call that passed its arguments as JavaScript does. */
  storeParameters(): Fragment {
    const stored = [...this.#captured].filter((register) => register < this.#proto.numparams);
    return js`${stored.map((register) => this.set(register, js`r${register}`))}`;
  }

  /** For a frame that the interpreter has handed over. */
  load(): Fragment {
    const variables = this.#all.filter((register) => !this.#captured.has(register));
    return js`${variables.map((register) => js`r${register}=${stacked(register)};`)}`;
  }

  /** The registers to hand back, with `null` for those that are in the stack already. */
  saved(): Fragment {
    return commas(this.#all.map((at) => (this.#captured.has(at) ? js`null` : js`r${at}`)));
  }

  get #all(): number[] {
    return Array.from({ length: this.#proto.maxstacksize }, (_, register) => register);
  }
}

function stacked(register: number): Fragment {
  return js`(stack[base+${register}].value??void 0)`;
}
