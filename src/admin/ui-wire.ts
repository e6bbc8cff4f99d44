// The requests and responses of the `/ui` endpoints. Any string may come from a plugin.
import type { Strings, Surface, UiEnd, UiFrame, UiSubject } from '../protocol/ui.js';

export interface ScreenInfo {
  readonly plugin: string;
  readonly name: string;
  readonly label: string;
  readonly icon?: string;
}

/** An entry of `plugin_fields`. It has a `mode` while the interface can be opened. */
export interface FieldInfo {
  readonly field: string;
  readonly plugin: string;
  readonly interface: string;
  readonly config?: Strings;
  readonly label?: string;
  readonly mode?: 'inline' | 'overlay';
}

/** `GET /ui`: the screens and the configured fields that the user may open, but for hidden screens. */
export interface UiCatalog {
  readonly screens: readonly ScreenInfo[];
  readonly fields: readonly FieldInfo[];
}

/** `POST /plugins/{name}/ui` */
export type OpenRequest = UiSubject & Surface;

/**
 * For a terminal, the first line of its response: the session lasts no longer than that response.
 * For a web page, the whole response: the session lasts while the page sends heartbeats.
 */
export interface Opened extends UiFrame {
  readonly session: string;
  readonly label: string;
}

/** `POST /ui/{session}/heartbeat` */
export interface Heartbeat {
  /** The user has done something since the last one, such as typing in a form. */
  readonly active?: boolean;
}

/** The last line of a stream, and the answer to a heartbeat once the session has ended. */
export interface Ended {
  readonly end: UiEnd;
}

export interface ListedRow {
  readonly id: string;
  readonly title: string;
  readonly slug: string;
  readonly status: string;
  readonly date_modified: string | null;
}

/** `GET /ui/content/{id}` */
export interface EditableRow extends ListedRow {
  readonly author_id: string;
  readonly body: string;
  readonly revision: number;
}

/** `GET /ui/content`, with the offsets of the pages beside it. */
export interface ContentPage {
  readonly rows: readonly ListedRow[];
  readonly previous: number | null;
  readonly next: number | null;
}
