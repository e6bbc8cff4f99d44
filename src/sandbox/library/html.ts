// HTML, parsed as a browser would parse it.
import { fromParse5 } from 'hast-util-from-parse5';
import { sanitize as sanitizeTree, type Schema } from 'hast-util-sanitize';
import { toHtml } from 'hast-util-to-html';
import { defaultTreeAdapter as tree, parse, type DefaultTreeAdapterTypes as Tree } from 'parse5';
import { SAFE_SCHEMES } from './html-policy.js';
import { MAX_NESTING, type Room } from './room.js';

/** Over the three trees that sanitising builds. */
const ELEMENT_BYTES = 1000;
const ATTRIBUTE_BYTES = 200;
const CHARACTER_BYTES = 32;

/**
 * A `</textarea>` in an attribute would end such an element around the result, and the serialiser
 * leaves `<` as it is there. It does escape NUL, which no parsed text holds.
 */
const LESS_THAN = { standIn: '\0', written: '&#x0;' };

/** Their content is not text to read, so it goes with them. */
const HIDDEN =
  'script style template title noscript noembed noframes iframe object svg math textarea select'.split(
    ' ',
  );
const OWN_LINE = new Set(
  'address article aside blockquote br caption dd details div dl dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr li main nav ol p pre section summary table tr ul'.split(
    ' ',
  ),
);

const CELL: NonNullable<Schema['attributes']>[string] = [
  'colSpan',
  'rowSpan',
  'scope',
  'align',
  ['style', /^text-align: ?(left|center|right);?$/],
];

/** With no `id`, `name`, `class` or `style` of its choosing, content cannot reach the page around it. */
const SCHEMA: Schema = {
  strip: HIDDEN,
  required: {},
  attributes: {
    '*': ['title', 'lang', 'dir'],
    a: ['href'],
    img: ['src', 'alt', 'width', 'height'],
    code: [['className', /^language-[\w+#-]+$/]],
    ol: ['start', 'reversed'],
    td: CELL,
    th: CELL,
    col: ['span'],
    colgroup: ['span'],
    details: ['open'],
    time: ['dateTime'],
  },
  protocols: { href: SAFE_SCHEMES.split(' '), src: ['http', 'https'] },
};

function parseBody(html: string, room: Room): Tree.ChildNode[] {
  room.take(html.length * CHARACTER_BYTES);
  let [depth, body] = [0, undefined as Tree.Element | undefined];
  // Mending misplaced tags searches the siblings, and can copy an element many times over.
  const search = (parent: Tree.ParentNode | null): void =>
    room.take((parent?.childNodes.length ?? 0) / 8);
  const treeAdapter: typeof tree = {
    ...tree,
    createElement(name, namespace, attributes) {
      room.take(ELEMENT_BYTES);
      for (const attribute of attributes) {
        room.take(ATTRIBUTE_BYTES + (attribute.name.length + attribute.value.length) * 8);
        attribute.value = attribute.value.replaceAll('<', LESS_THAN.standIn);
      }
      const element = tree.createElement(name, namespace, attributes);
      if (name === 'body') body ??= element;
      return element;
    },
    createCommentNode(data) {
      room.take(ATTRIBUTE_BYTES);
      return tree.createCommentNode(data);
    },
    insertBefore(parent, node, next) {
      search(parent);
      tree.insertBefore(parent, node, next);
    },
    insertTextBefore(parent, text, next) {
      search(parent);
      tree.insertTextBefore(parent, text, next);
    },
    detachNode(node) {
      search(node.parentNode);
      tree.detachNode(node);
    },
    adoptAttributes: () => undefined,
    onItemPush() {
      // Two of the levels are `html` and `body`.
      if (++depth > MAX_NESTING + 2)
        room.refuse(`elements are nested more than ${MAX_NESTING} levels deep`);
    },
    onItemPop: () => void depth--,
  };
  // `parseFragment` takes quadratic time to hand over its nodes.
  parse(`<!doctype html><body>${html}`, { treeAdapter });
  return body?.childNodes ?? [];
}

export function sanitize(html: string, tags: string[], room: Room): string {
  const parsed = fromParse5({ nodeName: '#document-fragment', childNodes: parseBody(html, room) });
  return toHtml(sanitizeTree(parsed, { ...SCHEMA, tagNames: tags }), {
    characterReferences: { useNamedReferences: true },
  }).replaceAll(LESS_THAN.written, '&lt;');
}

/** The text that a reader would see, with each block on a line of its own. */
export function strip(html: string, room: Room): string {
  const parts: string[] = [];
  let gap = '';
  const write = (text: string): void => {
    if (text === '') return;
    parts.push(parts.length > 0 ? gap + text : text);
    gap = '';
  };
  const visit = (node: Tree.ChildNode, inPre: boolean): void => {
    if (tree.isTextNode(node)) {
      if (inPre) return write(node.value);
      const text = node.value.replace(/[ \t\n\f\r]+/g, ' ');
      if (text.startsWith(' ')) gap ||= ' ';
      write(text.replace(/^ | $/g, ''));
      if (text.endsWith(' ')) gap ||= ' ';
    } else if (tree.isElementNode(node) && !HIDDEN.includes(node.tagName)) {
      const { tagName: name } = node;
      if (OWN_LINE.has(name)) gap = '\n';
      else if (name === 'td' || name === 'th') gap ||= ' ';
      for (const child of node.childNodes) visit(child, inPre || name === 'pre');
      if (OWN_LINE.has(name)) gap = '\n';
    }
  };
  for (const node of parseBody(html, room)) visit(node, false);
  return parts.join('');
}
