import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { z } from 'zod';
import { describeTarget, takeSession, uiTarget } from '../../lifecycle/plugin/ui-target.js';
import type { UiSession } from '../../pool/ui-session.js';
import { MAX_SIZE, type UiFrame } from '../../protocol/ui.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest, Area } from '../endpoint.js';
import { uiCatalog } from '../views/ui-catalog.js';
import type { Ended, Opened } from '../ui-wire.js';

/** Room for a value of 1 MiB, escaped as JSON. */
const MAX_OPEN_BYTES = 8 * 1024 * 1024;
const MAX_EVENT_BYTES = 1024;
const WATCH_MS = 200;
/** Blank lines keep proxies from closing a quiet stream. */
const HEARTBEAT_MS = 15_000;

const strings = z.record(z.string(), z.string()).optional();
const size = {
  width: z.int().min(1).max(MAX_SIZE.width),
  height: z.int().min(1).max(MAX_SIZE.height),
};
const openRequest = z.object({
  ...size,
  screen: z.string().max(100).optional(),
  params: strings,
  interface: z.string().max(100).optional(),
  value: z.string().default(''),
  config: strings,
});
const uiEvent = z.discriminatedUnion('type', [
  z.object({ type: z.literal('key'), key: z.string().min(1).max(50) }),
  z.object({ type: z.literal('resize'), ...size }),
  z.object({ type: z.literal('dialog'), accepted: z.boolean() }),
]);

interface Held {
  readonly session: UiSession;
  readonly userId: string;
  busy: boolean;
}

/** Screens and field interfaces. They run a plugin's code with all its access, so they are for admins. */
export const uiArea: Area = ({ runtime }) => {
  const sessions = new Map<string, Held>();

  async function open(request: AdminRequest): Promise<void> {
    const {
      width,
      height,
      screen,
      interface: name,
      ...given
    } = await request.body(openRequest, MAX_OPEN_BYTES);
    const plugin = request.plugin();
    if ((screen === undefined) === (name === undefined))
      throw new AdminError(400, 'name either a screen or an interface');
    const subject =
      screen === undefined ? { interface: name ?? '', ...given } : { screen, params: given.params };
    const target = uiTarget(plugin, subject);
    request.audit(describeTarget(target));
    const session = takeSession(plugin, target);
    if (!session) {
      const message = `Plugin busy: every UI VM of ${plugin.name} is in use (plugin_max_ui_vms)`;
      throw new AdminError(503, message, { headers: { 'Retry-After': '1' } });
    }
    const id = randomUUID();
    sessions.set(id, { session, userId: request.user.id, busy: false });
    void session.ended.then(() => sessions.delete(id));
    await stream(request.res, session, async () => ({
      session: id,
      ...(await session.open(target, { width, height })),
    }));
  }

  async function send({ params, user, body }: AdminRequest): Promise<UiFrame> {
    const event = await body(uiEvent, MAX_EVENT_BYTES);
    const held = sessions.get(params.session ?? '');
    if (held?.userId !== user.id) throw new AdminError(404, 'the session has ended');
    if (held.busy) throw new AdminError(409, 'the session has yet to answer the last event');
    held.busy = true;
    return held.session.send(event).finally(() => (held.busy = false));
  }

  return [
    {
      method: 'GET',
      path: '/ui',
      permission: 'read',
      needsAll: true,
      handle: () => uiCatalog(runtime),
    },
    {
      method: 'POST',
      path: '/plugins/{name}/ui',
      permission: 'admin',
      action: 'plugin.ui',
      handle: open,
    },
    { method: 'POST', path: '/ui/{session}/events', permission: 'admin', handle: send },
  ];
};

/** Ties the session to the response, so that whichever ends first ends the other. */
async function stream(
  res: ServerResponse,
  session: UiSession,
  start: () => Promise<Opened>,
): Promise<void> {
  const dropped = (): void => void session.close({ type: 'quit' });
  const socket: (Socket & { server?: Server }) | null = res.socket;
  if (!socket || socket.destroyed) return dropped();
  res.on('close', dropped);
  res.writeHead(200, {
    'Content-Type': 'application/x-ndjson; charset=utf-8',
    'Cache-Control': 'no-store, no-transform',
    'X-Content-Type-Options': 'nosniff',
    'X-Accel-Buffering': 'no',
    Connection: 'close',
  });
  // A closing HTTP server waits for its responses, and has no event to say that it has begun to.
  const wasListening = socket.server?.listening;
  const watch = setInterval(() => {
    if (wasListening && !socket.server?.listening)
      session.close({ type: 'error', message: 'the server is shutting down' });
  }, WATCH_MS);
  res.write(`${JSON.stringify(await start())}\n`);
  const heartbeat = setInterval(() => res.write('\n'), HEARTBEAT_MS);
  void session.ended.then((end) => {
    clearInterval(watch);
    clearInterval(heartbeat);
    res.end(`${JSON.stringify({ end } satisfies Ended)}\n`);
  });
}
