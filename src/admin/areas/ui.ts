import { z } from 'zod';
import { RateLimiter } from '../../http/rate-limiter.js';
import { describeTarget, labelOf, mayOpen, uiTarget } from '../../lifecycle/plugin/ui-target.js';
import { MAX_SIZE } from '../../protocol/ui.js';
import { may } from '../access.js';
import { AdminError } from '../admin-error.js';
import { consoleSecretOf } from '../console-sessions.js';
import type { AdminRequest, Area } from '../endpoint.js';
import type { Ended, Opened } from '../ui-wire.js';
import { HeldSessions } from '../ui/held-sessions.js';
import { stream } from '../ui/stream.js';
import { uiCatalog } from '../views/ui-catalog.js';

/** Room for a value of 1 MiB, escaped as JSON. */
const MAX_OPEN_BYTES = 8 * 1024 * 1024;
/** Room for a full form, escaped as JSON. */
const MAX_INPUT_BYTES = 2 * 1024 * 1024;
const MAX_EDIT_CHARS = 10_240;
/** By one user who is no admin. */
const OPENS_PER_MINUTE = 60;

const strings = z.record(z.string(), z.string()).optional();
const size = {
  width: z.int().min(1).max(MAX_SIZE.width),
  height: z.int().min(1).max(MAX_SIZE.height),
};
const openRequest = z.object({
  ...size,
  layout: z.literal('page').optional(),
  screen: z.string().max(100).optional(),
  params: strings,
  interface: z.string().max(100).optional(),
  value: z.string().default(''),
  config: strings,
});
const index = z.int().min(0);
const formId = z.string().max(200);
const uiInput = z.discriminatedUnion('type', [
  z.object({ type: z.literal('key'), key: z.string().min(1).max(50) }),
  z.object({ type: z.literal('resize'), ...size }),
  z.object({ type: z.literal('dialog'), accepted: z.boolean() }),
  z.object({
    type: z.literal('submit'),
    id: formId,
    values: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
  }),
  z.object({ type: z.literal('cancel'), id: formId }),
  z.object({ type: z.literal('turn'), cell: index, row: index }),
  z.object({ type: z.literal('point'), cell: index, row: index }),
  z.object({ type: z.literal('focus'), cell: index }),
  z.object({ type: z.literal('edit'), cell: index, value: z.string().max(MAX_EDIT_CHARS) }),
]);
const heartbeat = z.object({ active: z.boolean().default(false) });

/** Screens and field interfaces. They run a plugin's code with all its access, so `mayOpen` guards them. */
export const uiArea: Area = ({ runtime, sessions: signIns }) => {
  const sessions = new HeldSessions(runtime.config.plugin_max_ui_vms);
  const opens = new RateLimiter({ rate: OPENS_PER_MINUTE, periodMs: 60_000 });
  runtime.events.on('changed', () => sessions.review());

  async function open(request: AdminRequest): Promise<Opened | undefined> {
    const { user, req, res } = request;
    const body = await request.body(openRequest, may(user, 'admin') ? MAX_OPEN_BYTES : undefined);
    const { width, height, layout, screen, params, interface: name, value, config } = body;
    const plugin = request.plugin();
    if ((screen === undefined) === (name === undefined))
      throw new AdminError(400, 'name either a screen or an interface');
    if (!mayOpen(plugin, screen, user)) throw new AdminError(403, 'forbidden');
    if (!may(user, 'admin') && !opens.take(user.id)) {
      const message = `you may open ${OPENS_PER_MINUTE} screens a minute; wait a moment`;
      throw new AdminError(429, message, { headers: { 'Retry-After': '1' } });
    }
    const subject =
      screen === undefined ? { interface: name ?? '', value, config } : { screen, params };
    const target = uiTarget(plugin, subject, user);
    request.audit(describeTarget(target));
    const secret = consoleSecretOf(req);
    const { id, session } = sessions.take({
      plugin,
      target,
      leased: layout === 'page',
      isSignedIn: secret ? async () => (await signIns.userOf(secret)) !== undefined : undefined,
    });
    const label = labelOf(plugin, target);
    const start = async (): Promise<Opened> => ({
      session: id,
      label,
      ...(await session.open(target, { width, height, layout })),
    });
    if (layout !== 'page') return void (await stream(res, session, start));
    // A browser has six connections to an origin, so a page holds none open.
    const opened = await start();
    if (res.destroyed) session.close({ type: 'quit' });
    return opened;
  }

  return [
    {
      method: 'GET',
      path: '/ui',
      permission: 'read',
      needsAll: true,
      handle: ({ user }) => uiCatalog(runtime, user),
    },
    {
      method: 'POST',
      path: '/plugins/{name}/ui',
      permission: 'read',
      action: 'plugin.ui',
      limitsRate: true,
      handle: open,
    },
    {
      method: 'POST',
      path: '/ui/{session}/events',
      permission: 'read',
      handle: async ({ params: { session = '' }, user, body }) =>
        sessions.send(session, user, await body(uiInput, MAX_INPUT_BYTES)),
    },
    {
      method: 'POST',
      path: '/ui/{session}/heartbeat',
      permission: 'read',
      handle: async ({ params: { session = '' }, user, body }): Promise<Partial<Ended>> => ({
        end: sessions.heard(session, user, (await body(heartbeat)).active),
      }),
    },
    {
      method: 'DELETE',
      path: '/ui/{session}',
      permission: 'read',
      handle: ({ params: { session = '' }, user }) => sessions.close(session, user),
    },
  ];
};
