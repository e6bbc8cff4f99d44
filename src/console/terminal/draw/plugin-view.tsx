import { Box } from 'ink';
import type { ReactNode } from 'react';
import type { Size, View } from '../../../protocol/ui.js';
import type { FormState } from './form.js';
import { Panel } from './panel.js';
import { position } from './rows.js';
import { widgetLines } from './widgets.js';

/** A screen or an overlay. After a resize, cells that no longer fit wait for the plugin's next view. */
export function PluginView({
  view,
  form,
  ...size
}: Size & { view: View; form?: FormState }): ReactNode {
  const cells = view.cells.filter(
    ({ left, top, width, height }) => left + width <= size.width && top + height <= size.height,
  );
  return (
    <Box {...size}>
      {cells.map(({ left, top, widget, ...panel }, at) => (
        <Box key={at} position="absolute" marginLeft={left} marginTop={top}>
          <Panel
            {...panel}
            note={
              'total' in widget ? position(widget.cursor, widget.total, widget.rows.length) : ''
            }
          >
            {(room) => widgetLines(widget, room, form)}
          </Panel>
        </Box>
      ))}
    </Box>
  );
}
