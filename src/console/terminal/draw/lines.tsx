// ink lays a frame out, but never sees its text. It keeps every string that it has measured, and
// drawing styled text cell by cell costs it time and memory that a server cannot spare. So each
// block of lines shows ink one mark, and is painted where that mark comes out.
import { Box, renderToString, Text } from 'ink';
import { createContext, useContext, type ReactNode } from 'react';
import type { Size } from '../../../protocol/ui.js';
import { paint } from './paint.js';
import { fit, type Line } from './text.js';

/** Marks are private-use characters, one for each block. */
const FIRST_MARK = 0xe000;
const MARKS = /[\ue000-\uf8ff]/g;

interface Block extends Size {
  readonly lines: readonly Line[];
}

const Blocks = createContext<Block[]>([]);

/** Lines, cut to the size. Blocks must not overlap. */
export function Lines(block: Block): ReactNode {
  const mark = String.fromCharCode(FIRST_MARK + useContext(Blocks).push(block) - 1);
  return (
    <Box width={block.width} height={block.height} flexShrink={0}>
      <Text>{mark}</Text>
    </Box>
  );
}

/** The rows of a terminal that shows `frame`. `depth` is its bits of colour. */
export function renderRows(frame: ReactNode, size: Size, depth: number): string[] {
  const blocks: Block[] = [];
  const layout = renderToString(<Blocks value={blocks}>{frame}</Blocks>, { columns: size.width });
  const placed = layout.split('\n').flatMap((row, top) =>
    [...row.matchAll(MARKS)].flatMap(({ 0: mark, index: left }) => {
      const block = blocks[mark.charCodeAt(0) - FIRST_MARK];
      return block ? { ...block, left, top } : [];
    }),
  );
  placed.sort((a, b) => a.left - b.left);
  return Array.from({ length: size.height }, (_, at) => {
    let row = '';
    let filled = 0;
    for (const { lines, left, top, width, height } of placed) {
      if (at < top || at >= top + height || left < filled) continue;
      row += ' '.repeat(left - filled) + paint(fit(lines[at - top] ?? [], width), depth);
      filled = left + width;
    }
    return row;
  });
}
