// What a page is made of. A view imports its parts from here.
import './spelt-out.js';

export type { ComponentChildren as Content } from 'preact';
export { ActionButton, Button, useAction, type Action } from './action.js';
export { go, onward, pluginLink, useTitle, type Address } from './address.js';
export { actor, hasStatus, reader, reasonOf } from './api.js';
export { ask, Dialog, type Question } from './dialog.js';
export { download } from './download.js';
export { Checkbox, Field, Radios, Select, TextField, type Control } from './field.js';
export * from './format.js';
export {
  Badge,
  Card,
  Disclosure,
  Empty,
  Heading,
  Moment,
  Notice,
  Row,
  Rows,
  type Tone,
} from './layout.js';
export { Loaded, refresh, useLoad, type Load } from './load.js';
export { admins, everyone, Tabs, useMe, type Audience } from './places.js';
export { useShownLines } from './show-more.js';
export { Pager, Table, type Column, type Order } from './table.js';
export { toast } from './toast.js';
