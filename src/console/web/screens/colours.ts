// A plugin's colours. Only numbers that were parsed here reach the page's styles.
import type { Styled } from '../../../protocol/ui.js';

type Rgb = readonly number[];

const NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];
const ANSI = '000 c33 2a4 db0 36d b3b 1ab eee 777 f55 5d6 fe5 69f f6f 5ee fff'.split(' ');
const BLACK: Rgb = [0, 0, 0];
const WHITE: Rgb = [255, 255, 255];
/** The backgrounds with the least contrast, in each scheme: those of a chosen row. */
const LIGHT: Rgb = [226, 232, 246];
const DARK: Rgb = [44, 52, 70];
const LEAST_CONTRAST = 4.55;

/** Custom properties for `.tinted`. A background is kept as it is, and letters are made readable on it. */
export function tint({ text, fg, bg }: Styled): Record<string, string> | undefined {
  const [front, back] = [parse(fg), parse(bg)];
  if (!front && !back) return undefined;
  // Blocks and dots that stand for a colour keep it.
  const isSample = front && /^[\s\u2580-\u25ff]*$/.test(text);
  const on = (ground: Rgb): string =>
    css(isSample ? front : readable(front ?? opposite(ground), ground));
  return {
    '--on-light': on(back ?? LIGHT),
    '--on-dark': on(back ?? DARK),
    '--ground': back ? css(back) : 'transparent',
  };
}

export function hasGround({ bg }: Styled): boolean {
  return parse(bg) !== undefined;
}

function parse(given = ''): Rgb | undefined {
  const hex = /^#((?:[\da-f]{3}){1,2})$/i.exec(given)?.[1];
  if (hex) {
    const digits = hex.length === 3 ? hex.replace(/./g, '$&$&') : hex;
    return [0, 2, 4].map((at) => parseInt(digits.slice(at, at + 2), 16));
  }
  const index = /^\d{1,3}$/.test(given) ? Number(given) : NAMES.indexOf(given.toLowerCase());
  if (index < 0 || index > 255) return undefined;
  if (index < 16) return parse(`#${ANSI[index]}`);
  if (index >= 232) return BLACK.map(() => 8 + (index - 232) * 10);
  const levels = [36, 6, 1].map((unit) => Math.floor((index - 16) / unit) % 6);
  return levels.map((level) => (level === 0 ? 0 : 55 + level * 40));
}

/** The colour, taken as little as will do toward black or white. */
function readable(colour: Rgb, ground: Rgb): Rgb {
  const far = opposite(ground);
  for (let share = 0; share < 1; share += 0.05) {
    const mixed = colour.map((part, at) => Math.round(part + ((far[at] ?? 0) - part) * share));
    if (contrast(mixed, ground) >= LEAST_CONTRAST) return mixed;
  }
  return far;
}

function opposite(ground: Rgb): Rgb {
  return contrast(BLACK, ground) > contrast(WHITE, ground) ? BLACK : WHITE;
}

/** As WCAG defines it. */
function contrast(one: Rgb, other: Rgb): number {
  const [a, b] = [luminance(one) + 0.05, luminance(other) + 0.05];
  return Math.max(a / b, b / a);
}

function luminance(colour: Rgb): number {
  const [red = 0, green = 0, blue = 0] = colour
    .map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function css(colour: Rgb): string {
  return `rgb(${colour.join(' ')})`;
}
