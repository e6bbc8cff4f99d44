// What a JSON body must be, beyond well formed, to be stored and shown as it was meant.
import { isUtf8 } from 'node:buffer';

const MAX_DEPTH = 200;
const MAX_NAME_CHARS = 100;

/** Why these bytes cannot be read as UTF-8, if they cannot. */
export function encodingProblem(bytes: Buffer): string | undefined {
  const advice = 'send it as UTF-8';
  // JSON begins with ASCII, which in these encodings has a zero beside it.
  if (bytes.subarray(0, 4).includes(0))
    return `the body is not UTF-8, and looks like UTF-16 or UTF-32; ${advice}`;
  if (isUtf8(bytes)) return undefined;
  const repaired = Buffer.from(bytes.toString());
  const at = bytes.findIndex((byte, index) => byte !== repaired[index]);
  return `the body is not valid UTF-8 at byte ${at < 0 ? bytes.length : at + 1}; ${advice}`;
}

/** What is wrong with a parsed body, and in which of its fields, if anything is. */
export function valueProblem(body: unknown): string | undefined {
  if (typeof body !== 'object' || body === null) return undefined;
  const problem = problemIn(body, 0);
  if (!problem) return undefined;
  const fields = Array.isArray(body) ? [] : Object.entries(body);
  const name = fields.find(([, value]) => problemIn(value, 1) === problem)?.[0];
  return `${name?.slice(0, MAX_NAME_CHARS) ?? 'the body'} ${problem}`;
}

function problemIn(value: unknown, depth: number): string | undefined {
  if (typeof value === 'string')
    return /\p{Surrogate}/u.test(value)
      ? 'holds a lone surrogate (half of a \\uD800-\\uDFFF pair), which UTF-8 cannot store'
      : undefined;
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth >= MAX_DEPTH) return `is nested more than ${MAX_DEPTH} levels deep`;
  const parts: unknown[] = Array.isArray(value)
    ? value
    : [...Object.keys(value), ...(Object.values(value) as unknown[])];
  for (const part of parts) {
    const problem = problemIn(part, depth + 1);
    if (problem) return problem;
  }
  return undefined;
}
