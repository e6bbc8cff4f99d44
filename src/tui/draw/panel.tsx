import { Box, Transform } from 'ink';
import { createContext, useContext, type ReactNode } from 'react';
import { inside, type Size } from '../../protocol/ui.js';
import { paint } from './paint.js';
import { fit, widthOf, type Line } from './text.js';

/** The terminal's bits of colour. */
export const ColourDepth = createContext(1);

/**
 * Lines, cut to the size. ink keeps every string that it has measured for good, so it gets a
 * placeholder to measure, and the real text only as it draws.
 */
export function Lines({ lines, width, height }: Size & { lines: readonly Line[] }): ReactNode {
  const depth = useContext(ColourDepth);
  return (
    <Box width={width} height={height} flexShrink={0}>
      <Transform transform={(_, at) => paint(fit(lines[at] ?? [], width), depth)}>
        {`.${'\n.'.repeat(Math.max(0, height - 1))}`}
      </Transform>
    </Box>
  );
}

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
