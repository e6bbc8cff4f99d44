// Hints are written for people: "↑↓", "j/k", "Ctrl-S". This finds the keys in them.
import type { Hint } from './ui.js';

const NAMES =
  /^(space|enter|esc|tab|backspace|delete|insert|up|down|left|right|home|end|pgup|pgdown|f[1-9]|f1[0-2])$/;
const SPELLINGS = new Map(
  Object.entries({
    '↑': 'up',
    '↓': 'down',
    '←': 'left',
    '→': 'right',
    '↵': 'enter',
    '⏎': 'enter',
    '⇥': 'tab',
    '⌫': 'backspace',
    '␣': 'space',
    return: 'enter',
    escape: 'esc',
    del: 'delete',
    ins: 'insert',
    bksp: 'backspace',
    spacebar: 'space',
    pageup: 'pgup',
    pagedown: 'pgdown',
    pgdn: 'pgdown',
  }),
);
const MODIFIED = /^((?:(?:ctrl|alt|shift)[+-])+)(.+)$/i;
const MAX_KEYS = 10;

/** The key that a word names, such as `ctrl+s` for "Ctrl-S". */
export function keyNamed(word: string): string | undefined {
  const lower = word.toLowerCase();
  const spelt = SPELLINGS.get(lower) ?? (NAMES.test(lower) ? lower : undefined);
  if (spelt) return spelt;
  if (/^[^\p{C}\s]$/u.test(word)) return word;
  if (/^\^[a-z]$/.test(lower)) return `ctrl+${lower.slice(1)}`;
  const [, modifiers = '', rest] = MODIFIED.exec(lower) ?? [];
  const key = rest && keyNamed(rest);
  const held = ['ctrl+', 'alt+', 'shift+'].filter((name) => modifiers.includes(name.slice(0, -1)));
  return key ? held.join('') + key : undefined;
}

/** Empty for a hint that only describes, such as "any key". */
export function keysOf({ key }: Pick<Hint, 'key'>): string[] {
  const words = key
    .replace(/\bpage (up|down)\b/gi, 'page$1')
    .split(/\s+/)
    .filter((word, at, all) => word !== '' && !isBetween(word, at, all.length));
  const keys = words.map(keysInWord);
  return keys.some((found) => found.length === 0)
    ? []
    : [...new Set(keys.flat())].slice(0, MAX_KEYS);
}

function isBetween(word: string, at: number, count: number): boolean {
  return /^([/|,]|or)$/.test(word) && at > 0 && at < count - 1;
}

function keysInWord(word: string): string[] {
  const whole = keyNamed(word);
  if (whole) return [whole];
  const [, from, to] = /^(\d)(?:[-–]|\.\.)(\d)$/.exec(word) ?? [];
  if (from && to) return [...'0123456789'].filter((digit) => digit >= from && digit <= to);
  const parts = word.split(/[/|,]/).filter((part) => part !== '');
  if (parts.length > 0 && parts[0] !== word) {
    const keys = parts.map(keysInWord);
    return keys.some((found) => found.length === 0) ? [] : keys.flat();
  }
  const isRun = /^([\p{S}\p{P}]+|jk|kj|hl|hjkl|wasd)$/u.test(word);
  return isRun ? [...word].flatMap((char) => keyNamed(char) ?? []) : [];
}
