// Screens and field interfaces: what goes in, and what comes back to be drawn.
import type { Form, FormValues } from './ui-form.js';

/** The rows that a web page shows of a list at a time. */
export const PAGE_ROWS = 50;

/** A larger terminal is used up to this size. */
export const MAX_SIZE: Size = { width: 300, height: 100 };

/** In terminal cells. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Where views are drawn. In a web page text wraps and cells grow, so the size only informs the plugin. */
export interface Surface extends Size {
  readonly layout?: 'page';
}

export type Strings = Readonly<Record<string, string>>;

/** What an operator asks to open. */
export type UiSubject =
  | { readonly screen: string; readonly params?: Strings }
  | { readonly interface: string; readonly value: string; readonly config?: Strings };

/** What a session runs, and what its `ctx` holds. */
export type UiTarget = {
  readonly user: { readonly id: string; readonly name: string; readonly role: string };
} & (
  | { readonly mode: 'screen'; readonly name: string; readonly params?: Strings }
  | {
      readonly mode: 'inline' | 'overlay';
      readonly name: string;
      readonly value: string;
      readonly config?: Strings;
    }
);

/** What a plugin is told that its operator did. */
export type UiEvent =
  | { readonly type: 'key'; readonly key: string }
  | ({ readonly type: 'resize' } & Size)
  | { readonly type: 'dialog'; readonly accepted: boolean }
  | { readonly type: 'submit'; readonly id: string; readonly values: FormValues }
  | { readonly type: 'cancel'; readonly id: string };

/** Shows the page of a cell that has this row. The plugin is not resumed. */
export interface PageTurn {
  readonly type: 'turn';
  readonly cell: number;
  readonly row: number;
}

/** What a pointer or a text box asks for. The host presses the keys that bring it about. */
export type UiGesture =
  | { readonly type: 'point'; readonly cell: number; readonly row: number }
  | { readonly type: 'focus'; readonly cell: number }
  | { readonly type: 'edit'; readonly cell: number; readonly value: string };

/** All that a console can send. `cell` is an index into the view's cells. */
export type UiInput = UiEvent | PageTurn | UiGesture;

export interface Style {
  readonly bold?: boolean;
  readonly faint?: boolean;
  readonly accent?: boolean;
  /** As the plugin spelt them. */
  readonly fg?: string;
  readonly bg?: string;
}

export interface Styled extends Style {
  readonly text: string;
}

/** The rows that fit, of `total`. `first` and `cursor` count from the start of all of them. */
export interface Visible<Row> {
  readonly rows: readonly Row[];
  readonly first: number;
  readonly total: number;
  readonly cursor: number;
}

export interface TreeRow {
  readonly label: string;
  readonly depth: number;
  readonly state: 'leaf' | 'open' | 'closed';
}

export interface DetailField {
  readonly label: string;
  readonly value: string;
  readonly faint?: boolean;
}

export type Widget =
  | ({ readonly type: 'list'; readonly emptyText: string } & Visible<Styled>)
  | ({ readonly type: 'table'; readonly headers: readonly string[] } & Visible<readonly string[]>)
  | ({ readonly type: 'tree' } & Visible<TreeRow>)
  | ({ readonly type: 'select'; readonly focused: boolean } & Visible<string>)
  | { readonly type: 'detail'; readonly title: string; readonly fields: readonly DetailField[] }
  | { readonly type: 'text'; readonly lines: readonly Styled[] }
  | {
      readonly type: 'input';
      readonly id: string;
      /** In characters. */
      readonly limit?: number;
      readonly value: string;
      readonly placeholder: string;
      readonly focused: boolean;
    }
  | { readonly type: 'progress'; readonly value: number; readonly label: string }
  | Form;

export interface Hint {
  readonly key: string;
  readonly label: string;
}

/** A widget and its place. The size includes the border, if the view is `framed`. */
export interface Cell extends Size {
  readonly left: number;
  readonly top: number;
  readonly title: string;
  readonly widget: Widget;
  /** In a web page: the index of its column, and whether some of it was too long to send. */
  readonly column?: number;
  readonly cut?: boolean;
}

/** A yielded view, laid out and cut down to what is visible. Its text is not yet safe to print. */
export interface View {
  readonly framed: boolean;
  readonly cells: readonly Cell[];
  readonly hints: readonly Hint[];
}

export interface Toast {
  readonly message: string;
  readonly level: string;
}

/** How a session ends. */
export type UiEnd =
  | { readonly type: 'quit' | 'cancel' }
  | { readonly type: 'commit'; readonly value: string }
  | {
      readonly type: 'navigate';
      readonly plugin: string;
      readonly screen: string;
      readonly params?: Strings;
    }
  | {
      readonly type: 'error';
      readonly message: string;
      /** The plugin failed. Otherwise the host ended the session. */
      readonly fault?: boolean;
    };

/** What the operator must answer, or how it ended. */
export type UiState =
  | { readonly type: 'view'; readonly view: View }
  | { readonly type: 'confirm'; readonly title: string; readonly message: string }
  | UiEnd;

/** After `working`, the session goes on without the operator: send `continue`. */
export type UiYield = UiState | { readonly type: 'working'; readonly toast?: Toast };

/** The state after an event, and the last toast on the way there. */
export interface UiFrame {
  readonly state: UiState;
  readonly toast?: Toast;
  /** After a gesture: the plugin did not follow it all the way. */
  readonly missed?: boolean;
}

/** The one form of a view, if it has one. */
export function formOf(view: View | undefined): Form | undefined {
  return view?.cells.map(({ widget }) => widget).find((widget) => widget.type === 'form');
}

export function isEnd(state: UiState): state is UiEnd {
  return state.type !== 'view' && state.type !== 'confirm';
}

/** The room within a border and its padding. */
export function inside({ width, height }: Size): Size {
  return { width: Math.max(1, width - 4), height: Math.max(1, height - 2) };
}

/** The index of the first row to show, so that the cursor stays near the middle. */
export function firstVisible(cursor: number, total: number, height: number): number {
  return Math.max(0, Math.min(cursor - Math.floor(height / 2), total - height));
}

export type UiStep =
  | { readonly do: 'boot' | 'continue' | 'close' }
  | { readonly do: 'open'; readonly target: UiTarget; readonly surface: Surface }
  | { readonly do: 'event'; readonly event: UiEvent | PageTurn };

/** One step of a session. `boot` makes its VM and runs module scope, and `close` drops the VM. */
export interface UiCall {
  readonly kind: 'ui';
  readonly session: number;
  readonly step: UiStep;
}
