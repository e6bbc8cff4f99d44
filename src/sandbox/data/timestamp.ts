let lastSecond = NaN;
let lastText = '';

/** UTC to the second: `2026-01-02T03:04:05Z`. */
export function timestamp(ms: number = Date.now()): string {
  const second = Math.floor(ms / 1000);
  if (second !== lastSecond) {
    lastText = `${new Date(second * 1000).toISOString().slice(0, -5)}Z`;
    lastSecond = second;
  }
  return lastText;
}
