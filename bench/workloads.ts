import { readFileSync } from 'node:fs';
import type { Workload } from './load.js';

export const WORKLOADS_PLUGIN = readFileSync(new URL('workloads.lua', import.meta.url), 'utf8');

const PREFIX = '/api/v1/plugins/workloads';

function isItem(row: Record<string, unknown>, n: number): boolean {
  return (
    Object.keys(row).length === 6 &&
    row.id === `item-${n}` &&
    row.title === `Title ${n}` &&
    row.body === `The body of item ${n}` &&
    row.score === n &&
    [row.created_at, row.updated_at].every((at) => /^[\d-]{10}T[\d:]{8}Z$/.test(String(at)))
  );
}

/** Whether `body` is `count` rows, the nth being item `n * step`. */
function isRows(body: string, count: number, step: number): boolean {
  const rows = JSON.parse(body) as Record<string, unknown>[];
  return rows.length === count && rows.every((row, at) => isItem(row, (at + 1) * step));
}

export function list(rows?: number): Workload {
  const path = `${PREFIX}/list${rows ? `?rows=${rows}` : ''}`;
  return { method: 'GET', path, status: 200, check: (body) => isRows(body, rows ?? 20, 1) };
}

export const hello: Workload = {
  method: 'GET',
  path: `${PREFIX}/hello`,
  status: 200,
  check: (body) => body === '{"message":"hello"}',
};

export const cached: Workload = { ...hello, path: `${PREFIX}/cached` };

export const multi: Workload = {
  method: 'GET',
  path: `${PREFIX}/multi`,
  status: 200,
  check: (body) => isRows(body, 10, 7),
};

export const insert: Workload = {
  method: 'POST',
  path: `${PREFIX}/insert`,
  body: '{"title":"A note","body":"Some text to store","score":7}',
  status: 201,
  check: (body) => /^\{"id":"[\w-]{26}"\}$/.test(body),
};

/** A JSON body of about `kilobytes`, decoded and encoded again. */
export function echo(kilobytes: number): Workload {
  const body = JSON.stringify(
    Array.from({ length: kilobytes * 16 }, (_, n) => ({ n, text: 'x'.repeat(44) })),
  );
  return {
    method: 'POST',
    path: `${PREFIX}/echo`,
    body,
    status: 200,
    check: (answer) => answer === body,
  };
}

export const compute: Workload = {
  method: 'GET',
  path: `${PREFIX}/compute`,
  status: 200,
  check: (body) => body === '10946',
};

export function contentWrite(token: string): Workload {
  return {
    method: 'POST',
    path: '/api/v1/contentdata',
    headers: () => `Authorization: Bearer ${token}\r\n`,
    body: '{"title":"A page","slug":"a-page","body":"Some text to store"}',
    status: 201,
    check: (body) => body.includes('"title":"A page"'),
  };
}

export function hookOn(event: string, table = 'content_data'): string {
  return `hooks.on("${event}", "${table}", function(data) if data.title == "" then error("no title") end end)\n`;
}
