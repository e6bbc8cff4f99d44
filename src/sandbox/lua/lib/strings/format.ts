// string.format. GopherLua hands it to Go, so plugins also use `%v`, `%b` and longer widths.
import { toText } from '../../../../protocol/bytes.js';
import { LuaError } from '../../values/errors.js';
import { spend } from '../../values/meter.js';
import { StringBuilder } from '../../values/string-builder.js';
import { type Args, badArgument, integerAt, numberAt, stringAt } from '../arguments.js';
import { stringify } from '../callbacks.js';
import { fixed, general, scientific } from './format-float.js';

interface Directive {
  flags: string;
  width: number;
  precision: number | undefined;
  conversion: string;
}

interface Piece {
  text: string;
  directive: Directive | undefined;
  end: number;
}

const DIRECTIVE = /%([-+ #0]{0,5})(\d{0,3})(?:\.(\d{0,3}))?([^]?)/y;
const RADIXES: Readonly<Record<string, number>> = { b: 2, o: 8, x: 16 };
const QUOTED = /["\\\n\r\0]/g;
const QUOTED_AS: Readonly<Record<string, string>> = { '\r': '\\r', '\0': '\\000' };
const QUOTE_BLOCK = 4096;
const DIRECTIVE_WORK = 30;
const CACHED_TEMPLATES = 256;
const LONGEST_CACHED = 1024;

function pad({ flags, width }: Directive, text: string): string {
  if (text.length >= width) return text;
  return flags.includes('-') ? text.padEnd(width) : text.padStart(width);
}

/** Zeros go between the sign or `0x` and the digits. */
function padNumber(directive: Directive, prefix: string, digits: string, zeros: boolean): string {
  const { flags, width } = directive;
  if (prefix.length + digits.length >= width) return prefix + digits;
  const zeroFilled = zeros && flags.includes('0') && !flags.includes('-');
  return pad(
    directive,
    prefix + (zeroFilled ? digits.padStart(width - prefix.length, '0') : digits),
  );
}

function sign({ flags }: Directive, negative: boolean): string {
  if (negative) return '-';
  if (flags === '') return '';
  if (flags.includes('+')) return '+';
  return flags.includes(' ') ? ' ' : '';
}

function integer(directive: Directive, value: number): string {
  const { flags, precision, conversion } = directive;
  const signed = conversion === 'd' || conversion === 'i';
  if (signed && precision === undefined && Number.isSafeInteger(value))
    return padNumber(directive, sign(directive, value < 0), String(Math.abs(value)), true);
  // What does not fit 64 bits comes out as the lowest 64-bit integer, as it does in C on x86-64.
  const fits = value >= -(2 ** 63) && value < 2 ** (signed ? 63 : 64);
  const whole = fits ? BigInt(Math.trunc(value)) : -(2n ** 63n);
  const size = signed && whole < 0n ? -whole : BigInt.asUintN(64, whole);
  const radix = RADIXES[conversion] ?? 10;
  let digits = (size === 0n && precision === 0 ? '' : size.toString(radix)).padStart(
    precision ?? 0,
    '0',
  );
  let prefix = signed ? sign(directive, whole < 0n) : '';
  if (flags.includes('#') && radix === 8 && digits[0] !== '0') digits = `0${digits}`;
  if (flags.includes('#') && radix === 16 && size !== 0n) prefix = '0x';
  return padNumber(directive, prefix, digits, precision === undefined);
}

function float(directive: Directive, value: number, style: typeof fixed): string {
  const prefix = sign(directive, value < 0 || Object.is(value, -0));
  if (!Number.isFinite(value))
    return pad(directive, prefix + (Number.isNaN(value) ? 'nan' : 'inf'));
  const digits = style(Math.abs(value), directive.precision ?? 6, directive.flags.includes('#'));
  return padNumber(directive, prefix, digits, true);
}

function quote(bytes: string): string {
  const out = new StringBuilder();
  out.add('"');
  for (let at = 0; at < bytes.length; at += QUOTE_BLOCK) {
    const block = bytes.slice(at, at + QUOTE_BLOCK);
    spend(block.length);
    out.add(block.replace(QUOTED, (char) => QUOTED_AS[char] ?? `\\${char}`));
  }
  out.add('"');
  return out.finish();
}

function convert(directive: Directive, args: Args, index: number): string {
  switch (directive.conversion) {
    case 's':
    case 'v': {
      const { precision } = directive;
      const text = stringify(args[index]);
      return pad(directive, precision === undefined ? text : text.slice(0, precision));
    }
    case 'd':
    case 'i':
    case 'u':
    case 'o':
    case 'x':
    case 'b':
      return integer(directive, numberAt(args, index));
    case 'f':
      return float(directive, numberAt(args, index), fixed);
    case 'e':
      return float(directive, numberAt(args, index), scientific);
    case 'g':
      return float(directive, numberAt(args, index), general);
    case 'X':
    case 'E':
    case 'G': {
      const conversion = directive.conversion.toLowerCase();
      return convert({ ...directive, conversion }, args, index).toUpperCase();
    }
    case 'c':
      return pad(directive, String.fromCharCode(integerAt(args, index) & 255));
    case 'q':
      return quote(stringify(args[index]));
    default:
      throw new LuaError(
        /\d/.test(directive.conversion)
          ? 'invalid format (width or precision too long)'
          : `invalid option '%${toText(directive.conversion)}' to 'format'`,
      );
  }
}

/** The text up to the next directive, and that directive. `%%` counts as text. */
function pieceAt(template: string, start: number): Piece {
  const at = template.indexOf('%', start);
  if (at < 0) return { text: template.slice(start), directive: undefined, end: template.length };
  spend(DIRECTIVE_WORK);
  DIRECTIVE.lastIndex = at;
  const [whole, flags = '', width, decimals, conversion = ''] = DIRECTIVE.exec(
    template,
  ) as RegExpExecArray;
  const end = at + whole.length;
  if (whole === '%%') return { text: template.slice(start, at + 1), directive: undefined, end };
  const precision = decimals === undefined ? undefined : Number(decimals);
  const directive = { flags, width: Number(width), precision, conversion };
  return { text: template.slice(start, at), directive, end };
}

/** The pieces of each short template, as far as they have been read. */
const cache = new Map<string, Piece[]>();

function knownPieces(template: string): Piece[] | undefined {
  if (template.length > LONGEST_CACHED) return undefined;
  let pieces = cache.get(template);
  if (!pieces) {
    if (cache.size >= CACHED_TEMPLATES) cache.clear();
    cache.set(template, (pieces = []));
  }
  return pieces;
}

export function format(args: Args): string {
  const template = stringAt(args, 0);
  const known = knownPieces(template);
  const out = new StringBuilder();
  for (let start = 0, count = 0, index = 0; start < template.length; count++) {
    const { text, directive, end } = known
      ? (known[count] ??= pieceAt(template, start))
      : pieceAt(template, start);
    start = end;
    out.add(text);
    if (!directive) continue;
    spend(DIRECTIVE_WORK);
    if (++index >= args.length) throw badArgument(index, 'no value');
    out.add(convert(directive, args, index));
  }
  return out.finish();
}
