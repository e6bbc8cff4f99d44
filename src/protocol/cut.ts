/** The host masks the start of a secret that stands just before this, so every cut must show it. */
export const CUT_MARK = '...';

/** Text or bytes of at most `max` units, and the mark if there were more. */
export function cut(text: string, max: number): string {
  return text.length > max ? text.slice(0, max) + CUT_MARK : text;
}
