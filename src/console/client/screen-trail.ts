import type { Strings, UiEnd } from '../../protocol/ui.js';

const MAX_HISTORY = 50;
/** Screens in a row that navigate on without showing anything. */
const MAX_REDIRECTS = 10;

export interface ScreenPath {
  readonly plugin: string;
  readonly screen: string;
  readonly params?: Strings;
}

/** The screens that led to the one in view. Quitting a screen opens the one before it afresh. */
export class ScreenTrail {
  #history: ScreenPath[] = [];
  #redirects = 0;

  constructor(public current: ScreenPath) {}

  get hasEarlier(): boolean {
    return this.#history.length > 0;
  }

  /** Moves on from a screen that has navigated or quit. `open` means that `current` is the next one. */
  follow(end: UiEnd, wasShown: boolean): 'open' | 'leave' | 'circle' {
    this.#redirects = end.type === 'navigate' && !wasShown ? this.#redirects + 1 : 0;
    if (this.#redirects > MAX_REDIRECTS) {
      this.#redirects = 0;
      return 'circle';
    }
    const next = end.type === 'navigate' ? this.#visit(end, wasShown) : this.#history.pop();
    this.current = next ?? this.current;
    return next ? 'open' : 'leave';
  }

  /** Navigating to a screen that led here goes back to it. */
  #visit({ plugin, screen, params }: ScreenPath, remember: boolean): ScreenPath {
    const trail = remember ? [...this.#history, this.current] : this.#history;
    const seen = trail.findIndex((path) => path.plugin === plugin && path.screen === screen);
    this.#history = seen < 0 ? trail.slice(-MAX_HISTORY) : trail.slice(0, seen);
    return { plugin, screen, params };
  }
}
