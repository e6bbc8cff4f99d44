// The files of `library/` wrap packages, and are bundled apart from the sandbox. They take text and
// give text, and know nothing of Lua.

/** What one call of a library may use. Both methods end the call with a Lua error. */
export interface Room {
  /** Call before making something of about this size, or doing as much work. */
  take(bytes: number): void;
  refuse(problem: string): never;
}

/** For elements in HTML, and for sections and partials in a template. */
export const MAX_NESTING = 200;
