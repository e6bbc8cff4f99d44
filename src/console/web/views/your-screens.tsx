import type { UiCatalog } from '../../../admin/ui-wire.js';
import { Card, Heading, reader, useLoad, type Content } from '../kit/index.js';
import { ScreenRows } from '../screens/screens-page.js';

/** Leads an editor from the first page to their work. The server lists only what they may open. */
export function YourScreens(): Content {
  const screens = useLoad(() => reader().get<UiCatalog>('/ui'), []).data?.screens ?? [];
  return (
    screens.length > 0 && (
      <Card>
        <Heading title="Your screens" />
        <ScreenRows screens={screens} />
      </Card>
    )
  );
}
