import type { Ended, Opened, OpenRequest } from '../../admin/ui-wire.js';
import { AdminClient, pluginPath } from '../client/admin-client.js';
import type { UiEnd, UiEvent, UiFrame } from '../../protocol/ui.js';
import type { Server } from './page.js';

const LOST: UiEnd = { type: 'error', message: 'the connection to the server was lost' };

/** The client's end of a session. The server holds a VM for it until it ends or `signal` aborts. */
export interface UiConnection {
  readonly first: UiFrame;
  readonly ended: Promise<UiEnd>;
  send(event: UiEvent): Promise<UiFrame>;
}

/** Rejects with an AdminClientError, whose status is 503 when the plugin is busy. */
export async function connectUi(
  server: Server,
  plugin: string,
  request: OpenRequest,
  signal: AbortSignal,
): Promise<UiConnection> {
  let lines: AsyncGenerator<string, void> | undefined;
  // The client sees the stream's first line as the response, and so explains errors as it always does.
  const opener = new AdminClient({
    ...server,
    async fetch(url, init) {
      const response = await fetch(url, { ...init, signal });
      if (!response.ok || !response.body) return response;
      lines = linesOf(response.body);
      return new Response((await lines.next()).value ?? '');
    },
  });
  const { session, ...first } = await opener.post<Opened>(pluginPath(plugin, 'ui'), request);
  const ended = (async (): Promise<UiEnd> => {
    for await (const line of lines ?? []) if (line !== '') return (JSON.parse(line) as Ended).end;
    return LOST;
  })().catch(() => LOST);
  const client = new AdminClient(server);
  return { first, ended, send: (event) => client.post(`/ui/${session}/events`, event) };
}

async function* linesOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string, void> {
  let rest = '';
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}
