// Turns jumps into JavaScript's loops and labelled blocks, which V8 optimises far better than a switch.
import type { Instruction } from '#fengari';
import { isTest, OP } from '../engine/bytecode.js';
import { type Fragment, js } from './fragment.js';

/** What `Flow` asks for as it lays a function out. */
export interface Writer {
  /** The instruction at `pc`. It falls through to `Flow.next(pc)`, or uses `Flow.jump`. */
  instruction(pc: number): Fragment;
  /** Runs at the top of each turn of a loop that has `size` instructions of its own. */
  turn(pc: number, size: number): Fragment;
  /** Runs when the interpreter hands over at `pc`. */
  arrive(pc: number): Fragment;
  /** Hands back to the interpreter, which goes on at `pc`. */
  leave(pc: number): Fragment;
}

/**
 * The variable `e` of the generated function is 0, or one more than the `pc` at which the
 * interpreter has handed over. Each loop around that place begins by skipping ahead to it.
 */
export class Flow {
  /** Where the interpreter may hand over. */
  readonly entries = new Set([0]);
  readonly #code: readonly Instruction[];
  readonly #writer: Writer;
  /** Each `pc` by its place in the source. A `for` has its test moved ahead of its body. */
  readonly #order: number[];
  readonly #places: Map<number, number>;
  /** From the first place of each loop to its last. */
  readonly #loops = new Map<number, number>();
  readonly #labels = new Set<number>();

  constructor(code: readonly Instruction[], writer: Writer) {
    this.#code = code;
    this.#writer = writer;
    const rank = (pc: number): number => (this.#isFor(pc) ? (this.target(pc) as number) - 0.5 : pc);
    this.#order = [...code.keys()]
      .filter((pc) => pc === 0 || this.#width(pc - 1) === 1)
      .sort((a, b) => rank(a) - rank(b));
    this.#places = new Map(this.#order.map((pc, place) => [pc, place]));
    this.#findLoops();
    for (const first of this.#loops.keys()) this.entries.add(this.#order[first] as number);
    code.forEach(({ opcode }, pc) => {
      if (opcode === OP.CALL) this.entries.add(pc + 1);
      if (opcode === OP.TFORCALL) this.entries.add(this.target(pc) as number);
    });
  }

  /** Of the one or two instructions that are written as one from `pc` on, the last. */
  last(pc: number): number {
    return pc + this.#width(pc) - 1;
  }

  /** Where the instruction at `pc` may jump to. */
  target(pc: number): number | undefined {
    const last = this.last(pc);
    const { opcode, sBx, C } = this.#code[last] as Instruction;
    if (opcode === OP.LOADBOOL) return C === 0 ? undefined : pc + 2;
    const jumps = [OP.JMP, OP.FORPREP, OP.FORLOOP, OP.TFORLOOP].includes(opcode);
    return jumps ? last + 1 + sBx : undefined;
  }

  /** Where it goes on otherwise, unless it always jumps or returns. */
  next(pc: number): number | undefined {
    const { opcode, C } = this.#code[pc] as Instruction;
    const ends = [OP.JMP, OP.FORPREP, OP.RETURN].includes(opcode);
    return ends || (opcode === OP.LOADBOOL && C !== 0) ? undefined : pc + this.#width(pc);
  }

  jump(fromPc: number, toPc: number): Fragment {
    const [from, to] = [this.#places.get(fromPc) as number, this.#places.get(toPc)];
    if (to === undefined) return this.#writer.leave(toPc);
    if (to <= from) return js`continue l${to};`;
    // Only a `goto` can lead into the middle of a loop.
    for (const [first, last] of this.#loops)
      if (from < first && first < to && to <= last) return this.#writer.leave(toPc);
    this.#labels.add(to);
    return js`break b${to};`;
  }

  write(): Fragment {
    return this.#level(0, this.#order.length - 1, false);
  }

  #isFor(pc: number): boolean {
    const { opcode } = this.#code[pc] as Instruction;
    return opcode === OP.FORLOOP || opcode === OP.TFORCALL;
  }

  /** A test and its jump are written as one, and so are the two halves of a `for ... in`. */
  #width(pc: number): number {
    const { opcode } = this.#code[pc] as Instruction;
    return isTest(opcode) || opcode === OP.TFORCALL ? 2 : 1;
  }

  #findLoops(): void {
    this.#order.forEach((pc, place) => {
      for (const successor of [this.target(pc), this.next(pc)]) {
        const to = this.#places.get(successor ?? -1);
        if (to !== undefined && to <= place) this.#loops.set(to, place);
      }
    });
    // A loop that begins inside another must end inside it too.
    for (const first of [...this.#loops.keys()].sort((a, b) => b - a)) {
      let last = this.#loops.get(first) as number;
      for (let place = first; place <= last; place++)
        last = Math.max(last, this.#loops.get(place) ?? 0);
      this.#loops.set(first, last);
    }
  }

  /** The body of a loop, or of the function. */
  #level(first: number, last: number, isLoop: boolean): Fragment {
    const [opened, cases, body]: [Fragment[], Fragment[], Fragment[]] = [[], [], []];
    let size = 0;
    for (let place = first; place <= last; place++) {
      const pc = this.#order[place] as number;
      const isTop = isLoop && place === first;
      const inner = isTop ? undefined : this.#loops.get(place);
      const entries = this.#order
        .slice(place, (inner ?? place) + 1)
        .filter((at) => this.entries.has(at));
      if (entries.length > 0) {
        const arrive = inner === undefined ? js`${this.#writer.arrive(pc)}e=0;` : js``;
        const skip = isTop ? js`break;` : js`break b${place};`;
        cases.push(js`${entries.map((at) => js`case ${at + 1}:`)}${arrive}${skip}`);
      }
      if (!isTop && (entries.length > 0 || this.#labels.has(place))) {
        opened.unshift(js`b${place}:{`);
        body.push(js`}`);
      }
      if (inner === undefined) {
        size += this.#width(pc);
        body.push(this.#writer.instruction(pc), this.#fallThrough(pc, place), js`\n`);
      } else {
        body.push(js`l${place}:for(;;){${this.#level(place, inner, true)}break;}\n`);
        place = inner;
      }
    }
    const turn = isLoop ? this.#writer.turn(this.#order[first] as number, size) : js``;
    return js`${opened}if(e!==0)switch(e){${cases}}\n${turn}${body}`;
  }

  #fallThrough(pc: number, place: number): Fragment {
    const next = this.next(pc);
    return next === undefined || next === this.#order[place + 1] ? js`` : this.jump(pc, next);
  }
}
