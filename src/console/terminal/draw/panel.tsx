import { Box } from 'ink';
import type { ReactNode } from 'react';
import { inside, type Size } from '../../../protocol/ui.js';
import { Lines } from './lines.js';
import { fit, widthOf, type Line } from './text.js';

export interface PanelProps extends Size {
  readonly title: string;
  /** In the bottom border. */
  readonly note?: string;
  /** Gets the room inside the border. */
  readonly children: (room: Size) => readonly Line[];
}

export function Panel({ title, note = '', children, ...size }: PanelProps): ReactNode {
  const room = inside(size);
  const content = children(room);
  const rule = (text: string): Line[number] => ({ text, faint: true });
  const edge = (corners: string, label: string, bold: boolean): Line => {
    const text =
      label === ''
        ? []
        : fit([{ text: label, bold, faint: !bold }], widthOf(label, Math.max(1, room.width - 2)));
    const spaced = text.length === 0 ? [] : [rule(' '), ...text, rule(' ')];
    return [
      rule(`${corners[0]}─`),
      ...fit(spaced, size.width - 3, rule('─')),
      rule(corners[1] ?? ''),
    ];
  };
  const body = Array.from({ length: room.height }, (_, at) => [
    rule('│ '),
    ...fit(content[at] ?? [], room.width),
    rule(' │'),
  ]);
  return <Lines {...size} lines={[edge('╭╮', title, true), ...body, edge('╰╯', note, false)]} />;
}

export function Centred({ children, ...size }: Size & { children: ReactNode }): ReactNode {
  return (
    <Box {...size} alignItems="center" justifyContent="center">
      {children}
    </Box>
  );
}
