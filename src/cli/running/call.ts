import { readFile, writeFile } from 'node:fs/promises';
import { STATUS_CODES } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { CallResult, CallTrace } from '../../admin/wire.js';
import { printable } from '../../protocol/printable.js';
import { adminCommand, optionsOf, repeatable } from '../command.js';
import { connect } from '../connection.js';
import { indented, logText } from './logs.js';
import { printJson, table, warn } from '../output.js';

interface CallOptions {
  readonly data?: string;
  readonly header?: string[];
  readonly output?: string;
  readonly trace?: boolean;
}

export function callCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'call <name> <method> <path>',
    "call a plugin's route; exits 1 on a status of 400 or more",
    'modula plugin call bookmarks GET "/links?limit=5" --trace',
    `modula plugin call bookmarks POST /links --data '{"url":"https://example.com","title":"Hi"}'`,
  )
    .option(
      '-d, --data <body>',
      'the body, @file or @- for standard input; JSON unless a header says',
    )
    .option('-H, --header <header>', 'a header, as "Name: value"', repeatable)
    .option('-o, --output <file>', "save the response's exact bytes")
    .option('--trace', "also show the call's log lines, operations and traceback (admins only)")
    .action(
      async (name: string, method: string, path: string, _options: unknown, command: Command) => {
        const options = optionsOf<CallOptions>(command);
        const body = await readData(options.data);
        const result = await (
          await connect(options)
        ).call(name, {
          method,
          path: path.startsWith('/') ? path : `/${path}`,
          headers: {
            ...(body && { 'content-type': 'application/json' }),
            ...Object.fromEntries((options.header ?? []).map(parseHeader)),
          },
          body_base64: body?.toString('base64'),
          trace: options.trace,
        });
        const { output } = options;
        if (output !== undefined) await writeFile(output, bytesOf(result));
        if (options.json) printJson(result);
        else await show(name, result, options);
        if (result.status >= 400) process.exitCode = 1;
      },
    );
}

async function readData(data: string | undefined): Promise<Buffer | undefined> {
  if (!data?.startsWith('@')) return data === undefined ? undefined : Buffer.from(data);
  if (data === '@-') return buffer(process.stdin);
  return readFile(data.slice(1)).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`--data: cannot read ${data.slice(1)} (${cause.code})`, { cause });
  });
}

function parseHeader(header: string): [string, string] {
  const [, name, value = ''] = /^([^\s:]+):(.*)$/.exec(header) ?? [];
  if (name === undefined) throw new Error(`--header must look like "Name: value", not "${header}"`);
  return [name.toLowerCase(), value.trim()];
}

function bytesOf({ body, body_base64: base64 }: CallResult): Buffer {
  return base64 === undefined ? Buffer.from(body ?? '') : Buffer.from(base64, 'base64');
}

/** Only the body goes to standard output, so that it can be piped. */
async function show(
  name: string,
  result: CallResult,
  { output, verbose }: { output?: string; verbose?: boolean },
): Promise<void> {
  const { status, body, trace } = result;
  warn(`${status} ${STATUS_CODES[status] ?? ''} in ${result.ms.toFixed(1)} ms`);
  if (verbose) warn(...result.headers.map((header) => header.join(': ')));
  if (output !== undefined) warn(`saved ${bytesOf(result).length} bytes to ${output}`);
  else if (body === undefined)
    warn(`${bytesOf(result).length} bytes that are not text; save them with --output`);
  else if (body !== '')
    console.log(printable(body.replace(/\r\n/g, '\n').replace(/\n$/, ''), true));
  if (status === 404 && body?.includes('"ROUTE_NOT_FOUND"'))
    warn(`the route does not exist or is not approved: modula plugin review ${name}`);
  if (trace) warn(...(await traceLines(trace)));
}

async function traceLines({ logs, ops, error, traceback }: CallTrace): Promise<string[]> {
  const sections = {
    Log: logs.flatMap((line) => indented(logText(line))),
    Operations: await table(
      ops.map((op) => [
        `${op.ms.toFixed(2)} ms`,
        op.name,
        op.error ? `${op.target} failed: ${op.error}` : op.target,
      ]),
    ),
    Error: [error, traceback].flatMap((text) => (text ? indented(text) : [])),
  };
  const lines = Object.entries(sections).flatMap(([title, rows]) =>
    rows.length > 0 ? ['', `${title}:`, ...rows.map((row) => `  ${row}`)] : [],
  );
  return lines.length > 0 ? lines : ['', 'The call logged nothing and made no operations.'];
}
