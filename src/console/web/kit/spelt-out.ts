// Spells out control and bidirectional characters in every text node and attribute, as Preact
// makes it. No view has to remember to.
import { options, type VNode } from 'preact';
import { printable } from '../../../protocol/printable.js';

/** What a control holds is sent back to the server, so it must stay as it is. */
const KEPT = new Set(['children', 'value', 'defaultValue']);

options.vnode = (vnode: VNode) => {
  // A text node has its text in the place of props.
  const node = vnode as { type: unknown; props: string | number | Record<string, unknown> };
  const { type, props } = node;
  if (typeof props === 'string') node.props = printable(props, true);
  else if (typeof type === 'string' && typeof props === 'object')
    for (const [name, value] of Object.entries(props))
      if (typeof value === 'string' && !KEPT.has(name)) props[name] = printable(value);
};
