// Requests whose bodies are files. `fetch` gives up on an answer after five minutes, which a large
// import may need, so these use `node:http`.
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { AdminClient, pluginPath } from '../../console/client/admin-client.js';
import type { CommonOptions } from '../command.js';
import { serverOf } from '../connection.js';

/** Longer than the server lets an export or import take. */
const SILENCE_MINUTES = 45;

export interface FileRequest {
  /** Below `/api/v1/admin`. */
  readonly path: string;
  readonly query: Readonly<Record<string, string | boolean | undefined>>;
  /** Makes it a POST. */
  readonly upload?: { readonly type: string; readonly bytes: Readable };
}

/** The connection broke after the whole upload had gone, so the server may have acted on it. */
export class NoAnswerError extends Error {}

export function tablePath(plugin: string, table: string, action: string): string {
  return pluginPath(plugin, `data/${encodeURIComponent(table)}/${action}`);
}

/** Resolves to a 200 whose body is yet to be read. Anything else fails as in every other command. */
export async function exchange(
  options: CommonOptions,
  file: FileRequest,
): Promise<IncomingMessage> {
  const server = await serverOf(options);
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries(file.query))
    if (value !== undefined) query.set(key, String(value));
  const url = `${server.baseUrl.replace(/\/+$/, '')}/api/v1/admin${file.path}?${query}`;
  const response = await send(new URL(url), server.token, file.upload);
  if (response.statusCode === 200) return response;
  const body = await text(response);
  file.upload?.bytes.destroy();
  response.socket?.destroy();
  // The client words a refusal, and throws it.
  const refusal = new Response(body || null, { status: response.statusCode ?? 500 });
  await new AdminClient({ ...server, fetch: () => Promise.resolve(refusal) }).get(file.path);
  throw new Error(`${server.baseUrl} answered ${response.statusCode}; check the URL`);
}

async function send(
  url: URL,
  token: string,
  upload: FileRequest['upload'],
): Promise<IncomingMessage> {
  const { request } = await (url.protocol === 'https:'
    ? import('node:https')
    : import('node:http'));
  return new Promise((resolve, reject) => {
    const headers = {
      authorization: `Bearer ${token}`,
      ...(upload && { 'content-type': upload.type }),
    };
    const req = request(url, { method: upload ? 'POST' : 'GET', headers }, resolve);
    let sent = false;
    req.on('finish', () => (sent = true));
    req.setTimeout(SILENCE_MINUTES * 60_000, () =>
      req.destroy(new Error(`silent for ${SILENCE_MINUTES} minutes`)),
    );
    req.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      upload?.bytes.destroy();
      const why = `the server at ${url.origin} (${code ?? message})`;
      reject(
        sent && upload
          ? new NoAnswerError(`no answer came from ${why}`)
          : new Error(`cannot reach ${why}; is it running?`),
      );
    });
    if (!upload) return void req.end();
    // Breaking off tells the server that this is not the whole file.
    upload.bytes.on('error', (error) => {
      reject(new Error(`cannot read the file (${error.message})`));
      req.destroy();
    });
    upload.bytes.pipe(req);
  });
}
