// string.find, match, gmatch and gsub.
import { LuaError } from '../../values/errors.js';
import { builtin, type HostResult, NO_RESULTS } from '../../engine/host-function.js';
import { LARGE, spend } from '../../values/meter.js';
import { StringBuilder } from '../../values/string-builder.js';
import {
  display,
  isFunction,
  isTable,
  isTruthy,
  type LuaValue,
  typeName,
} from '../../values/values.js';
import { type Args, badArgument, integerAt, positionAt, stringAt } from '../arguments.js';
import { callBack, index } from '../callbacks.js';
import { Matcher } from './matcher.js';
import { compilePattern } from './compile-pattern.js';

const SPECIAL = /[$%(*+.?[^-]/;
const PROBE_BYTES = 32;
const WINDOW_BYTES = 64 * 1024;

/** `indexOf` in pieces, since on its own it can run for minutes out of the meter's sight. */
function indexOfPlain(subject: string, needle: string, from: number): number {
  const probe = needle.slice(0, PROBE_BYTES);
  for (let at = from; at + needle.length <= subject.length;) {
    const window = subject.slice(at, at + WINDOW_BYTES + PROBE_BYTES);
    const found = window.indexOf(probe);
    spend(4 + (((found < 0 ? window.length : found) + needle.length) >> 5));
    at += found < 0 ? WINDOW_BYTES : found;
    if (found < 0) continue;
    if (subject.slice(at, at + needle.length) === needle) return at;
    at++;
  }
  return -1;
}

function startOffset(args: Args, subject: string): number {
  return Math.min(Math.max(positionAt(args, 2, subject.length, 1) - 1, 0), subject.length);
}

export function find(args: Args): HostResult {
  const subject = stringAt(args, 0);
  const source = stringAt(args, 1);
  const from = startOffset(args, subject);
  if (isTruthy(args[3]) || !SPECIAL.test(source)) {
    const start = indexOfPlain(subject, source, from);
    return start < 0 ? undefined : [start + 1, start + source.length];
  }
  const pattern = compilePattern(source, subject.length - from);
  const matcher = new Matcher(subject, pattern);
  if (!matcher.search(from)) return undefined;
  if (pattern.isPosition.length === 0) return [matcher.start + 1, matcher.end];
  const results = matcher.captures(2);
  results[0] = matcher.start + 1;
  results[1] = matcher.end;
  return results;
}

export function match(args: Args): HostResult {
  const subject = stringAt(args, 0);
  const matcher = new Matcher(subject, compilePattern(stringAt(args, 1), subject.length));
  return matcher.search(startOffset(args, subject)) ? matcher.result() : undefined;
}

/** An empty match must not be found again. */
function offsetAfter({ start, end }: Matcher): number {
  return end > start ? end : end + 1;
}

export function gmatch(args: Args): HostResult {
  const subject = stringAt(args, 0);
  const source = stringAt(args, 1);
  // Here 5.1 takes a leading ^ literally.
  const matcher = new Matcher(
    subject,
    compilePattern(source[0] === '^' ? `%${source}` : source, subject.length),
  );
  let from = 0;
  const next = (): HostResult => {
    if (!matcher.search(from)) return NO_RESULTS;
    from = offsetAfter(matcher);
    return matcher.result();
  };
  return builtin(next, matcher.mayRaise ? undefined : next);
}

function expand(template: string, matcher: Matcher, out: StringBuilder): void {
  let copied = 0;
  for (let at = template.indexOf('%'); at >= 0; at = template.indexOf('%', copied)) {
    spend(4);
    out.add(template.slice(copied, at));
    const char = template[at + 1] ?? '%';
    if (char === '0') out.add(matcher.matched());
    else out.add(char >= '1' && char <= '9' ? display(matcher.capture(Number(char) - 1)) : char);
    copied = at + 2;
  }
  out.add(template.slice(copied));
}

function lookUp(replacer: LuaValue, matcher: Matcher): string {
  const value = isTable(replacer)
    ? index(replacer, matcher.capture(0))
    : callBack(replacer, matcher.captures());
  if (!isTruthy(value)) return matcher.matched();
  if (typeof value === 'string' || typeof value === 'number') return display(value);
  throw new LuaError(`invalid replacement value (a ${typeName(value)})`);
}

export function gsub(args: Args): HostResult {
  const subject = stringAt(args, 0);
  const pattern = compilePattern(stringAt(args, 1), subject.length);
  const replacer = typeof args[2] === 'number' ? display(args[2]) : args[2];
  if (typeof replacer !== 'string' && !isTable(replacer) && !isFunction(replacer)) {
    throw badArgument(2, 'string/function/table expected');
  }
  const limit = Math.min(
    integerAt(args, 3, subject.length + 1),
    pattern.anchored ? 1 : subject.length + 1,
  );
  const matcher = new Matcher(subject, pattern);
  if (limit <= 0 || !matcher.search(0)) return [subject, 0];
  const isLiteral =
    typeof replacer === 'string' && replacer.length < LARGE && !replacer.includes('%');
  const out = new StringBuilder();
  let count = 0;
  let copied = 0;
  do {
    out.add(subject.slice(copied, matcher.start));
    if (isLiteral) out.add(replacer);
    else if (typeof replacer === 'string') expand(replacer, matcher, out);
    else out.add(lookUp(replacer, matcher));
    copied = matcher.end;
  } while (++count < limit && matcher.search(offsetAfter(matcher)));
  out.add(subject.slice(copied));
  return [out.finish(), count];
}
