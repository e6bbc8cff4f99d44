import type { PageTurn, Surface, UiEvent, UiTarget, UiYield } from '../../protocol/ui.js';
import { Options } from '../boundary/args.js';
import { sendRequest } from '../api/request.js';
import type { Call } from '../call/call.js';
import {
  fromJs,
  isFunction,
  isTable,
  isUtf8,
  LuaError,
  newCoroutine,
  newTable,
  resume,
  toText,
  type LuaCoroutine,
  type LuaTable,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import { readView } from './view.js';
import { Yielded } from './yielded.js';

const PROTOCOL_VERSION = 1;
const MAX_VALUE_BYTES = 1024 * 1024;
const ACTIONS = 'navigate, page, confirm, toast, request, fetch, commit, cancel, quit';

/** The coroutine of one screen or interface. Each method is one resume, or one request. */
export class UiProgram {
  readonly #target: UiTarget;
  #surface: Surface;
  /** The view that was yielded last, and the row that each of its cells has been turned to. */
  #shown: { readonly value: LuaTable; readonly turned: Map<number, number> } | undefined;
  #coroutine: LuaCoroutine | undefined;
  #next: ((call: Call) => Step<UiYield>) | undefined;

  constructor(target: UiTarget, surface: Surface) {
    this.#target = target;
    this.#surface = surface;
  }

  *open(call: Call): Step<UiYield> {
    const { mode, name, ...given } = this.#target;
    const entry = mode === 'screen' ? 'screen' : 'interface';
    const file = `${entry}s/${name}.lua`;
    yield* call.vm.runFile(file);
    const body = call.vm.lua.globals.get(entry);
    if (!isFunction(body))
      throw new LuaError(`${call.setup.plugin}/${file} must define the function ${entry}(ctx)`);
    this.#coroutine = newCoroutine(body);
    const { width, height } = this.#surface;
    const ctx = { type: 'init', protocol_version: PROTOCOL_VERSION, width, height, ...given };
    return yield* this.#resume(call, fromJs(ctx));
  }

  *send(call: Call, event: UiEvent | PageTurn): Step<UiYield> {
    if (event.type === 'turn') {
      this.#shown?.turned.set(event.cell, event.row);
      return this.#view();
    }
    if (event.type === 'resize')
      this.#surface = { ...this.#surface, width: event.width, height: event.height };
    return yield* this.#resume(call, fromJs(event));
  }

  /** What follows `working`. */
  continue(call: Call): Step<UiYield> {
    const next = this.#next;
    this.#next = undefined;
    if (!next) throw new Error('the screen has nothing to go on with');
    return next(call);
  }

  *#resume(call: Call, event: LuaValue): Step<UiYield> {
    if (!this.#coroutine) throw new Error('the screen is not open');
    const { done, values } = yield* resume(this.#coroutine, [event]);
    if (done) return { type: 'quit' };
    const [value] = values;
    const source = new Yielded(value, 'value');
    if (!isTable(value)) throw source.wrong('a view or an action');
    if (value.get('action') !== undefined) return this.#act(call, source, value);
    this.#shown = { value, turned: new Map() };
    return this.#view();
  }

  #view(): UiYield {
    if (!this.#shown) throw new Error('the screen shows no view');
    const { value, turned } = this.#shown;
    const source = new Yielded(value, 'value');
    return { type: 'view', view: readView(source, this.#target.mode, this.#surface, turned) };
  }

  #act(call: Call, source: Yielded, table: LuaTable): UiYield {
    const text = (name: string): string => source.field(name).text();
    const action = source.field('action');
    switch (action.value) {
      case 'quit':
        return { type: 'quit' };
      case 'cancel':
        return { type: 'cancel' };
      case 'commit':
        if (this.#target.mode === 'screen')
          throw action.error('is "commit", which is for interfaces');
        return { type: 'commit', value: committed(source.field('value')) };
      case 'confirm':
        return { type: 'confirm', title: text('title'), message: text('message') };
      case 'navigate':
      case 'page': {
        const screen = text('screen') || text('page');
        if (screen === '') throw source.field('screen').wrong("a screen's name");
        const plugin = text('plugin') || call.setup.plugin;
        return { type: 'navigate', plugin, screen, params: source.field('params').strings() };
      }
      case 'toast': {
        const { width, height } = this.#surface;
        // A toast has no answer. Every screen already takes `resize` as a cue to draw again.
        this.#next = (next) => this.send(next, { type: 'resize', width, height });
        return { type: 'working', toast: { message: text('message'), level: text('level') } };
      }
      case 'fetch':
        return this.#answer(table, { ok: false, error: 'fetch is not supported; use db or core' });
      case 'request':
        this.#next = (next) => this.#request(next, table);
        return { type: 'working' };
      default:
        throw action.wrong(`one of ${ACTIONS}`);
    }
  }

  *#request(call: Call, action: LuaTable): Step<UiYield> {
    const options = new Options('the request action', 'value', action).lenient(call);
    const [method, url] = [options.string('method', 'GET'), options.string('url')];
    const result = yield* sendRequest(call, method, url, options, [
      'action',
      'id',
      'method',
      'url',
    ]);
    const error = result.get('error');
    return this.#answer(action, error === undefined ? { ok: true, result } : { ok: false, error });
  }

  #answer(action: LuaTable, outcome: Record<string, LuaValue>): UiYield {
    const event = newTable({ type: 'data', id: action.get('id'), ...outcome });
    this.#next = (next) => this.#resume(next, event);
    return { type: 'working' };
  }
}

/** Unlike text for display, it is never cut or mended: it is about to be stored. */
function committed(source: Yielded): string {
  const { value } = source;
  if (typeof value !== 'string') throw source.wrong('a string');
  if (value.length > MAX_VALUE_BYTES) throw source.error('is longer than 1 MiB');
  if (!isUtf8(value)) throw source.error('is not UTF-8');
  return toText(value);
}
