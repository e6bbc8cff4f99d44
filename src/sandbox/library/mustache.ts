import Mustache, { type TemplateSpans } from 'mustache';
import { escapeHtml } from './escape.js';
import { MAX_NESTING, type Room } from './room.js';

/** The parser makes a token of each character, and joins them afterwards. */
const PARSE_BYTES = 256;
const STEP_BYTES = 24;
const MAX_CACHED_CHARACTERS = 256 * 1024;

/** How a template reads its values. No JavaScript property of one is ever looked up. */
export interface Values<Value> {
  /** Undefined when `value` has no such member. */
  member(value: Value, name: string): Value | undefined;
  /** What a section is shown for: each item of a list, nothing for a false value, else the value. */
  items(value: Value): readonly Value[];
  text(value: Value, name: string): string;
  partial(name: string): string | undefined;
}

const parsed = new Map<string, TemplateSpans>();
let cachedCharacters = 0;
// The package's own cache never forgets.
const parser = Object.assign(new Mustache.Writer(), { templateCache: undefined });

function parse(template: string, room: Room): TemplateSpans {
  let spans = parsed.get(template);
  if (spans) return spans;
  room.take(template.length * PARSE_BYTES);
  try {
    spans = parser.parse(template) as TemplateSpans;
  } catch (error) {
    const [, problem, at] = /^(.*?)(?: at (\d+))?$/s.exec((error as Error).message) ?? [];
    const line = at && ` on line ${template.slice(0, Number(at)).split('\n').length}`;
    return room.refuse(`the template is not valid: ${problem?.slice(0, 200)}${line ?? ''}`);
  }
  if ((cachedCharacters += template.length + STEP_BYTES) > MAX_CACHED_CHARACTERS) {
    parsed.clear();
    cachedCharacters = template.length;
  }
  parsed.set(template, spans);
  return spans;
}

class Scope<Value> extends Mustache.Context {
  constructor(
    readonly value: Value,
    readonly outer: Scope<Value> | undefined,
  ) {
    super(undefined);
  }
}

/** The package's renderer, with every look-up made through `Values` and every step counted. */
class Renderer<Value> extends Mustache.Writer {
  #depth = 0;

  constructor(
    readonly values: Values<Value>,
    readonly room: Room,
  ) {
    super();
  }

  override parse(template: string): TemplateSpans {
    this.room.take(template.length);
    return parse(template, this.room);
  }

  override renderTokens(...given: Parameters<Mustache.Writer['renderTokens']>): string {
    this.room.take(STEP_BYTES * (1 + given[0].length));
    if (++this.#depth > MAX_NESTING)
      this.room.refuse(`sections and partials are nested more than ${MAX_NESTING} levels deep`);
    const output = super.renderTokens(...given);
    this.#depth--;
    return output;
  }

  override renderSection(span: string[], scope: Scope<Value>): string {
    let output = '';
    for (const item of this.#items(span, scope)) {
      // Inside `{{#flag}}`, the dot is still what it was outside.
      output += this.#inside(span, item === true ? scope : new Scope(item, scope));
    }
    return output;
  }

  override renderInverted(span: string[], scope: Scope<Value>): string {
    return this.#items(span, scope).length === 0 ? this.#inside(span, scope) : '';
  }

  override renderPartial(span: string[], scope: Scope<Value>): string {
    this.room.take(span[1]?.length ?? 0);
    return super.renderPartial(span, scope, (name) => this.values.partial(name));
  }

  override indentPartial(partial: string, indentation: string, inLine: boolean): string {
    this.room.take(partial.split('\n').length * (indentation.length + STEP_BYTES));
    return super.indentPartial(partial, indentation, inLine);
  }

  override unescapedValue([, name = '']: string[], scope: Scope<Value>): string {
    const value = this.#lookUp(name, scope);
    return value === undefined ? '' : this.#written(this.values.text(value, name));
  }

  override escapedValue(span: string[], scope: Scope<Value>): string {
    const text = this.unescapedValue(span, scope);
    const escaped = escapeHtml(text);
    return escaped.length === text.length ? text : this.#written(escaped);
  }

  override rawValue([, text = '']: string[]): string {
    return this.#written(text);
  }

  #inside(span: string[], scope: Scope<Value>): string {
    return this.renderTokens(span[4] as unknown as string[][], scope);
  }

  #written(text: string): string {
    this.room.take(text.length * 8);
    return text;
  }

  #items([, name = '']: string[], scope: Scope<Value>): readonly Value[] {
    const value = this.#lookUp(name, scope);
    return value === undefined ? [] : this.values.items(value);
  }

  /** The first part of a dotted name picks the scope, from the innermost outward. */
  #lookUp(name: string, scope: Scope<Value>): Value | undefined {
    if (name === '.') return scope.value;
    this.room.take(name.length * 4);
    const [first = '', ...rest] = name.split('.');
    let value: Value | undefined;
    for (let at: Scope<Value> | undefined = scope; at && value === undefined; at = at.outer) {
      this.room.take(STEP_BYTES + first.length);
      value = this.values.member(at.value, first);
    }
    for (const part of rest) value = value === undefined ? value : this.values.member(value, part);
    return value;
  }
}

export function render<Value>(
  template: string,
  data: Value,
  values: Values<Value>,
  room: Room,
): string {
  return new Renderer(values, room).render(template, new Scope(data, undefined));
}
