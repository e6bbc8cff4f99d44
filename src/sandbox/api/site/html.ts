import type { Namespace } from '../../binding/definition.js';
import type { Args } from '../../boundary/args.js';
import { shown } from '../../boundary/shown.js';
import type { Call } from '../../call/call.js';
import { ANYWHERE } from '../../call/phase.js';
import { escapeHtml } from '../../library/escape.js';
import { SAFE_SCHEMES, SAFE_TAGS } from '../../library/html-policy.js';
import type { Values } from '../../library/mustache.js';
import {
  display,
  isTable,
  NULL,
  toBytes,
  toText,
  typeName,
  type LuaValue,
} from '../../lua/index.js';
import { bounded, library, MAX_INPUT_MIB, result, textAt } from './library.js';

const MAX_TEMPLATE_KIB = 256;
const PURE = { phases: ANYWHERE, returns: 'string' } as const;

function sanitize(call: Call, args: Args): string {
  const options = args.options(1).only('tags');
  const safe = SAFE_TAGS.split(' ');
  const tags = options.has('tags')
    ? options.list('tags', safe.length).map((list, at) => list.oneOf(at, safe))
    : safe;
  const [{ sanitize }, whole] = [library('html'), textAt(call, args, 0)];
  return result(
    call,
    bounded(call, args, whole.length, (room) => sanitize(whole, tags, room)),
  );
}

/** Tables are read raw and in place, so no Lua runs and nothing unused is copied. */
function luaValues(args: Args, partials: ReadonlyMap<string, string>): Values<LuaValue> {
  return {
    member(value, name) {
      if (!isTable(value)) return undefined;
      return value.get(toBytes(name)) ?? (/^\d+$/.test(name) ? value.get(Number(name)) : undefined);
    },
    items(value) {
      if (value === false || value === NULL || value === '') return [];
      if (!isTable(value)) return [value];
      if (value.length() > 0) return value.items;
      return value.fields.some((field) => field !== undefined) ? [value] : [];
    },
    text(value, name) {
      if (value === NULL) return '';
      if (typeof value !== 'object' && typeof value !== 'function') return toText(display(value));
      throw args.error(`${shown(toBytes(name))} is a ${typeName(value)}, which cannot be shown`);
    },
    partial: (name) => partials.get(name),
  };
}

function render(call: Call, args: Args): string {
  let size = 0;
  const counted = (bytes: string): string => {
    if ((size += bytes.length) <= MAX_TEMPLATE_KIB * 1024) return toText(bytes);
    throw args.error(`the template and its partials may have ${MAX_TEMPLATE_KIB} KiB together`);
  };
  const template = counted(args.string(0));
  const [given, partials] = [args.options(2), new Map<string, string>()];
  given.source?.forEach((_, name) => {
    if (typeof name !== 'string') throw args.wrongType(2, 'a table of templates by name');
    partials.set(counted(name), counted(given.string(name)));
  });
  const [{ render }, values] = [library('mustache'), luaValues(args, partials)];
  return result(
    call,
    bounded(call, args, size, (room) => render(template, args.value(1), values, room)),
  );
}

export const html: Namespace = {
  name: 'html',
  added: true,
  help: `[Makes HTML, and makes it safe](text.md#html). An input may have ${MAX_INPUT_MIB} MiB, and bytes in it that are not UTF-8 become U+FFFD. One that is [too complex](text.md#limits) raises.`,
  functions: {
    escape: {
      ...PURE,
      params: { s: 'string' },
      help: 'Replaces `& < > " \'`, so that the text can stand in an element or in a quoted attribute.',
      example: 'html.escape("<b> & co") --> "&lt;b&gt; &amp; co"',
      run: (call, args) => result(call, escapeHtml(textAt(call, args, 0, 6))),
    },
    sanitize: {
      ...PURE,
      params: { s: 'string', 'options?': '{ tags?: string[] }' },
      help: `Keeps only the markup of text, and closes what is left open. Scripts, styles, forms, frames, comments, ids and classes go, and a link must be relative or one of \`${SAFE_SCHEMES}\`. \`tags\` may name fewer elements than \`${SAFE_TAGS}\`.`,
      example: `html.sanitize('<p onclick="x()">Hi<script>x()</script>') --> "<p>Hi</p>"`,
      run: sanitize,
    },
    strip: {
      ...PURE,
      params: { s: 'string' },
      help: 'The text that a reader would see, with entities decoded and each block on a line of its own. It is plain text, so escape it before it goes into a page.',
      example: 'html.strip("<h1>Fish &amp; chips</h1><p>Daily</p>") --> "Fish & chips\\nDaily"',
      run(call, args) {
        const [{ strip }, whole] = [library('html'), textAt(call, args, 0)];
        return result(
          call,
          bounded(call, args, whole.length, (room) => strip(whole, room)),
        );
      },
    },
    markdown: {
      ...PURE,
      params: { s: 'string', 'options?': '{ html?: boolean }' },
      help: 'Renders CommonMark, with tables and `~~strikethrough~~`. HTML in the text is escaped, and `javascript:` and its like make no link. `html = true` lets HTML through, which is safe only for text that you trust, or before `html.sanitize`.',
      example: 'html.markdown("*Hi* <b>") --> "<p><em>Hi</em> &lt;b&gt;</p>\\n"',
      run(call, args) {
        const raw = args.options(1).only('html').flag('html');
        const [{ markdown }, whole] = [library('markdown'), textAt(call, args, 0)];
        return result(
          call,
          bounded(call, args, whole.length, (room) => markdown(whole, raw, room)),
        );
      },
    },
    render: {
      ...PURE,
      params: { template: 'string', 'data?': 'any', 'partials?': 'table<string, string>' },
      help: `Renders a Mustache template. \`{{name}}\` is escaped and \`{{{name}}}\` is not. A section is skipped for nil, false, \`json.null\`, \`""\` and an empty table. No function or metamethod is called. The template and its partials may have ${MAX_TEMPLATE_KIB} KiB.`,
      example:
        'html.render("{{#tags}}<i>{{.}}</i>{{/tags}}", { tags = { "R&D" } }) --> "<i>R&amp;D</i>"',
      run: render,
    },
  },
};
