// What a screen may yield. The consoles draw it without looking again.
import { z } from 'zod';
import { FIELD_TYPES } from '../../protocol/ui-form.js';
import type { UiYield, Widget } from '../../protocol/ui.js';
import { count, shapeOf, strings, text } from './shapes.js';

/** The terminal console makes a line for each unit of a size, and of a depth. */
const extent = z.int().min(0).max(100_000);
const flag = z.boolean().optional();
const number = z.number().optional();

const styled = z.object({
  text,
  bold: flag,
  faint: flag,
  accent: flag,
  fg: text.optional(),
  bg: text.optional(),
});
const visible = z.object({ first: count, total: count, cursor: z.int() });

const field = z.object({
  name: text,
  type: z.enum(FIELD_TYPES),
  label: text,
  value: z.union([text, z.boolean()]),
  help: text,
  error: text,
  placeholder: text,
  required: flag,
  min: number,
  max: number,
  maxLength: number,
  options: z.array(z.object({ label: text, value: text })).optional(),
});

const widget = shapeOf<Widget>()(
  z.discriminatedUnion('type', [
    visible.extend({ type: z.literal('list'), emptyText: text, rows: z.array(styled) }),
    visible.extend({
      type: z.literal('table'),
      headers: z.array(text),
      rows: z.array(z.array(text)),
    }),
    visible.extend({
      type: z.literal('tree'),
      rows: z.array(
        z.object({ label: text, depth: extent, state: z.enum(['leaf', 'open', 'closed']) }),
      ),
    }),
    visible.extend({ type: z.literal('select'), focused: z.boolean(), rows: z.array(text) }),
    z.object({
      type: z.literal('detail'),
      title: text,
      fields: z.array(z.object({ label: text, value: text, faint: flag })),
    }),
    z.object({ type: z.literal('text'), lines: z.array(styled) }),
    z.object({
      type: z.literal('input'),
      id: text,
      limit: number,
      value: text,
      placeholder: text,
      focused: z.boolean(),
    }),
    z.object({ type: z.literal('progress'), value: z.number().min(0).max(1), label: text }),
    z.object({
      type: z.literal('form'),
      id: text,
      fields: z.array(field),
      error: text,
      submit: text,
      cancel: text,
    }),
  ]),
);

const cell = z.object({
  width: extent,
  height: extent,
  left: extent,
  top: extent,
  title: text,
  widget,
  column: extent.optional(),
  cut: flag,
});

export const uiYield = shapeOf<UiYield>()(
  z.discriminatedUnion('type', [
    z.object({
      type: z.literal('view'),
      view: z.object({
        framed: z.boolean(),
        cells: z.array(cell),
        hints: z.array(z.object({ key: text, label: text })),
      }),
    }),
    z.object({ type: z.literal('confirm'), title: text, message: text }),
    z.object({
      type: z.literal('working'),
      toast: z.object({ message: text, level: text }).optional(),
    }),
    z.object({ type: z.enum(['quit', 'cancel']) }),
    z.object({ type: z.literal('commit'), value: text }),
    z.object({
      type: z.literal('navigate'),
      plugin: text,
      screen: text,
      params: strings.optional(),
    }),
    z.object({ type: z.literal('error'), message: text, fault: flag }),
  ]),
);
