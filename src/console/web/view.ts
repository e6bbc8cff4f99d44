import type { Content } from './dom.js';

export interface View {
  readonly title: string;
  /** Fetches what is to be shown, and resolves to the function that draws it. Called at every refresh. */
  load(): Promise<() => Content>;
}

/** Asks for the page to be drawn again from what it has (`redraw`), or from the server (`refresh`). */
export const page = {
  redraw: (): void => undefined,
  refresh: (): Promise<void> => Promise.resolve(),
};

export function pluginLink(name: string, tab?: string): string {
  return `#/plugins/${encodeURIComponent(name)}${tab ? `/${tab}` : ''}`;
}
