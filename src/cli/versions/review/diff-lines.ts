import type { FileDiff } from '../../../admin/version-wire.js';
import { count, type Line } from '../../output.js';

const COLOURS: Readonly<Record<string, 'green' | 'red' | 'cyan'>> = {
  '+': 'green',
  '-': 'red',
  '@': 'cyan',
};

/** Every line of code is indented, so that none can pass for a part of the review. */
export function diffLines(diff: readonly FileDiff[]): Line[] {
  return diff.flatMap(({ path, change, lines }): Line[] => [
    { text: `  ${path} (${change})`, colour: 'bold' },
    ...(lines?.map(codeLine) ?? ['    This file is too large to compare.']),
  ]);
}

export function fileLines(diff: readonly FileDiff[]): string[] {
  return diff.map(({ path, lines }) => {
    const length = lines?.filter((line) => line.startsWith('+')).length;
    return `  ${path}${length === undefined ? '' : ` (${count(length, 'line')})`}`;
  });
}

function codeLine(line: string): Line {
  const text = `    ${line.replaceAll('\t', '    ')}`;
  const colour = COLOURS[line.charAt(0)];
  return colour ? { text, colour } : text;
}
