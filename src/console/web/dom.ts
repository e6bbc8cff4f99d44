// The only code that writes to the document. Strings become text nodes or attributes, never markup.
import { printable } from '../../protocol/printable.js';

type Listener = (event: Event) => void;

/** `onclick` and the like take a function. `key` names an element among its siblings. */
export type Attributes = Readonly<Record<string, string | number | boolean | undefined | Listener>>;

export interface Tag {
  readonly name: string;
  readonly attributes: Attributes;
  readonly children: readonly Content[];
}

export type Content = Tag | string | false | null | undefined | readonly Content[];

const SVG = 'http://www.w3.org/2000/svg';

const drawn = new WeakMap<Node, { key: string; attributes: Attributes }>();

/** `h('p.note', {}, 'text')` describes `<p class="note">text</p>`. */
export function h(selector: string, attributes: Attributes = {}, ...children: Content[]): Tag {
  const [name = '', ...classes] = selector.split('.');
  return { name, attributes: { class: classes.join(' ') || undefined, ...attributes }, children };
}

/**
 * Makes `parent` hold `content`, touching only what differs, so that focus, selection and scroll
 * position outlast a refresh. Absent content keeps its place in the count of siblings.
 */
export function draw(parent: Element, content: Content): void {
  const wanted = new Map(keyed(content, ''));
  const kept = new Map<string, ChildNode>();
  for (const node of [...parent.childNodes]) {
    const key = drawn.get(node)?.key;
    if (key !== undefined && wanted.has(key)) kept.set(key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, item] of wanted) {
    const node = kept.get(key) ?? create(parent, item);
    if (typeof item !== 'string') update(node as Element, item);
    else if (node.nodeValue !== item) node.nodeValue = item;
    drawn.set(node, { key, attributes: typeof item === 'string' ? {} : item.attributes });
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function keyed(content: Content, place: string): [string, Tag | string][] {
  if (!content) return [];
  if (typeof content === 'string') return [[place, printable(content, true)]];
  if (!('name' in content)) return content.flatMap((item, at) => keyed(item, `${place}.${at}`));
  return [[`${content.name} ${String(content.attributes['key'] ?? place)}`, content]];
}

function create(parent: Element, item: Tag | string): ChildNode {
  if (typeof item === 'string') return document.createTextNode('');
  return item.name === 'svg' || parent.namespaceURI === SVG
    ? document.createElementNS(SVG, item.name)
    : document.createElement(item.name);
}

function update(element: Element, { attributes, children }: Tag): void {
  const before = drawn.get(element)?.attributes ?? {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (name === 'key' || value === before[name]) continue;
    if (name.startsWith('on')) Reflect.set(element, name, value ?? null);
    // Once someone has chosen an option, the attribute no longer moves the choice.
    else if (name === 'selected') Reflect.set(element, name, value);
    else if (value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? '' : printable(String(value)));
  }
  draw(element, children);
}
