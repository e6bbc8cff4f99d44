// The requests and responses of the `/ui` endpoints. Any string may come from a plugin.
import type { Size, Strings, UiEnd, UiFrame, UiSubject } from '../protocol/ui.js';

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

/** `GET /ui`: the running plugins' screens, but for hidden ones, and the configured fields. */
export interface UiCatalog {
  readonly screens: readonly ScreenInfo[];
  readonly fields: readonly FieldInfo[];
}

/** `POST /plugins/{name}/ui` */
export type OpenRequest = UiSubject & Size;

/** The first line of its response. The session lasts no longer than that response. */
export interface Opened extends UiFrame {
  readonly session: string;
}

/** The last line. */
export interface Ended {
  readonly end: UiEnd;
}
