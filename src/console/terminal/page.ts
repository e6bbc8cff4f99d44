import type { ReactNode } from 'react';
import type { AdminClient } from '../client/admin-client.js';
import type { Hint, Size, Toast } from '../../protocol/ui.js';

export interface Server {
  readonly baseUrl: string;
  readonly token: string;
}

/** One view of the console. It gets no key until it has dealt with the one before. */
export interface Page {
  readonly title: string;
  /** True while a plugin has the keyboard, so that the console's own keys do not apply. */
  readonly ownsKeys?: boolean;
  /** Whether to `load` again every second. */
  readonly live?: boolean;
  load?(): Promise<void>;
  hints(): readonly Hint[];
  draw(size: Size): ReactNode;
  key(key: string): void | Promise<void>;
  resized?(): Promise<void>;
  /** Takes the keyboard back from the plugin, at once. */
  interrupt?(): void;
}

export interface Question {
  readonly title: string;
  readonly message: string;
  /** What `y` does. Omitted: it is only a notice. */
  readonly verb?: string;
  answered?(accepted: boolean): void | Promise<void>;
}

/** What the console does for its pages. */
export interface Shell {
  readonly server: Server;
  readonly client: AdminClient;
  /** The room that a page has. */
  readonly size: Size;
  /** Aborted as the console closes. */
  readonly signal: AbortSignal;
  open(page: Page): Promise<void>;
  back(): void;
  quit(): void;
  /** Puts a dialog in front of the page, in place of any other. Undefined takes it away. */
  ask(question: Question | undefined): void;
  toast(toast: Toast): void;
  redraw(): void;
}

/** Hints in the order given, as `{ key: label }`. One with no label is left out. */
export function hints(labels: Readonly<Record<string, string | false | undefined>>): Hint[] {
  return Object.entries(labels).flatMap(([key, label]) => (label ? { key, label } : []));
}
