import { Box } from 'ink';
import type { ReactNode } from 'react';
import type { Hint, Size, Toast } from '../../../protocol/ui.js';
import { Lines } from './lines.js';
import { fit, widthOf, type Line, type Span } from './text.js';

/** The heading, and two lines for a toast and the keys. */
const CHROME_ROWS = 3;
const LEAST_SIZE: Size = { width: 40, height: 12 };
const TOAST_COLOURS = new Map([
  ['error', 'red'],
  ['warn', 'yellow'],
  ['warning', 'yellow'],
  ['success', 'green'],
]);

export interface FrameProps extends Size {
  readonly heading: Line;
  readonly user: string;
  readonly toast: Toast | undefined;
  readonly hints: readonly Hint[];
  readonly children: ReactNode;
}

/** What a terminal of this size leaves for a page. */
export function pageSize({ width, height }: Size): Size {
  return {
    width: Math.max(width, LEAST_SIZE.width),
    height: Math.max(height, LEAST_SIZE.height) - CHROME_ROWS,
  };
}

export function Frame(props: FrameProps): ReactNode {
  const { width, height, heading, user, toast, hints, children } = props;
  if (width < LEAST_SIZE.width || height < LEAST_SIZE.height) {
    const text = `Too small: ${LEAST_SIZE.width}×${LEAST_SIZE.height} is needed`;
    return <Lines width={width} height={height} lines={[[{ text }]]} />;
  }
  const userWidth = widthOf(`${user} `, Math.floor(width / 4));
  const top = [
    ...fit([{ text: ' modula ', bold: true, accent: true }, ...heading], width - userWidth - 1),
    { text: ` ${user}`, faint: true },
  ];
  const [keys = [], moreKeys] = hintLines(hints, width);
  const said = toast && [
    { text: ` ${toast.message}`, fg: TOAST_COLOURS.get(toast.level), accent: true },
  ];
  // Keys that need both lines leave a toast the heading's.
  const bottom = moreKeys ? [keys, moreKeys] : [said ?? [], keys];
  return (
    <Box flexDirection="column" width={width} height={height}>
      <Lines width={width} height={1} lines={[moreKeys && said ? said : top]} />
      <Box {...pageSize(props)} flexShrink={0}>
        {children}
      </Box>
      <Lines width={width} height={2} lines={bottom} />
    </Box>
  );
}

function hintLines(hints: readonly Hint[], width: number): Span[][] {
  const lines: Span[][] = [];
  let room = 0;
  for (const { key, label } of hints) {
    const needed = widthOf(` ${key} ${label} `);
    if (needed > room + 1) {
      lines.push([]);
      room = width;
    }
    lines.at(-1)?.push({ text: ` ${key}`, bold: true }, { text: ` ${label} `, faint: true });
    room -= needed;
  }
  return lines;
}
