import type { Widget } from '../../../../protocol/ui.js';
import type { PageSession } from '../session.js';

/** A widget, and where it is shown. */
export interface Placed<Type extends Widget['type']> {
  readonly widget: Widget & { readonly type: Type };
  readonly session: PageSession;
  /** An index into the view's cells. */
  readonly cell: number;
  /** The cell's title, which may be empty. */
  readonly title: string;
}
