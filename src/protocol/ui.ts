// Screens and field interfaces: what goes in, and what comes back to be drawn.

/** A larger terminal is used up to this size. */
export const MAX_SIZE: Size = { width: 300, height: 100 };

/** In terminal cells. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

export type Strings = Readonly<Record<string, string>>;

/** What an operator asks to open. */
export type UiSubject =
  | { readonly screen: string; readonly params?: Strings }
  | { readonly interface: string; readonly value: string; readonly config?: Strings };

/** What a session runs, and what its `ctx` holds. */
export type UiTarget =
  | { readonly mode: 'screen'; readonly name: string; readonly params?: Strings }
  | {
      readonly mode: 'inline' | 'overlay';
      readonly name: string;
      readonly value: string;
      readonly config?: Strings;
    };

/** What an operator does. */
export type UiEvent =
  | { readonly type: 'key'; readonly key: string }
  | ({ readonly type: 'resize' } & Size)
  | { readonly type: 'dialog'; readonly accepted: boolean };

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
      readonly value: string;
      readonly placeholder: string;
      readonly focused: boolean;
    }
  | { readonly type: 'progress'; readonly value: number; readonly label: string };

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
  | { readonly type: 'error'; readonly message: string };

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
  | { readonly do: 'open'; readonly target: UiTarget; readonly size: Size }
  | { readonly do: 'event'; readonly event: UiEvent };

/** One step of a session. `boot` makes its VM and runs module scope, and `close` drops the VM. */
export interface UiCall {
  readonly kind: 'ui';
  readonly session: number;
  readonly step: UiStep;
}
