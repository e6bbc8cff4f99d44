import { readFileSync } from 'node:fs';

/** A generated page: the written part in the file `head`, then `blocks`. */
export function page(head: string, blocks: readonly string[]): string {
  return [
    `<!-- Written by "npm run generate" from scripts/generate/${head} and src/. Edit those. -->`,
    readFileSync(new URL(head, import.meta.url), 'utf8'),
    ...blocks,
  ].join('\n\n');
}

export function table(titles: readonly string[], rows: readonly (readonly string[])[]): string {
  return [titles, titles.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

export function code(text: string): string {
  return `\`${text}\``;
}
