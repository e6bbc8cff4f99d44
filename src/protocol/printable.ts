/**
 * Text that cannot act on a terminal: control characters and those that reorder text are spelt
 * out. With `keepLines`, line feeds and tabs stay.
 */
export function printable(text: string, keepLines = false): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (char) => {
    if (char === '\n' || char === '\t') return keepLines ? char : JSON.stringify(char).slice(1, -1);
    const code = char.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`;
  });
}
