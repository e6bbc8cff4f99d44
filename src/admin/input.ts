import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { normaliseText } from '../config/decode-text.js';
import { readBody } from '../http/request-body.js';
import { encodingProblem, valueProblem } from '../io/json-input.js';
import { AdminError } from './admin-error.js';

export const MAX_BODY_BYTES = 1024 * 1024;

/** A whole number in a query. */
export function queryInteger(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  return z.coerce.number().int().min(min).max(max);
}

/** `whole` names the value in the error, when no one field is at fault. */
export function checked<T>(schema: z.ZodType<T>, value: unknown, whole: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const { path = [], message = '' } = result.error.issues[0] ?? {};
  throw new AdminError(400, `${z.core.toDotPath(path) || whole}: ${message}`);
}

export async function readJson(req: IncomingMessage, maxBytes: number): Promise<unknown> {
  const body = await readBody(req, maxBytes);
  if (typeof body !== 'string') {
    const tooLarge = body.problem === 'REQUEST_TOO_LARGE';
    throw new AdminError(
      400,
      tooLarge ? `the body is larger than ${maxBytes} bytes` : 'the body could not be read',
    );
  }
  return parseJson(Buffer.from(body, 'latin1'));
}

/** Gives a 400 for what is not JSON. Nothing at all is `{}`. */
export function parseJson(body: Buffer): unknown {
  const bytes = normaliseText(body);
  refuse(encodingProblem(bytes));
  const value = parse(bytes.toString().trim() || '{}');
  refuse(valueProblem(value));
  return value;
}

function refuse(problem: string | undefined): void {
  if (problem) throw new AdminError(400, problem);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own words quote the body, which may hold a secret.
    const where =
      / at position \d+(?: \(line \d+ column \d+\))?$/.exec((error as Error).message)?.[0] ?? '';
    throw new AdminError(400, `the body is not valid JSON${where}`);
  }
}
