import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Dispatched } from '../../http/dispatch.js';
import { ROUTES_PREFIX } from '../../http/plugin-routes.js';
import { boundedBody } from '../../http/request-body.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import type { PluginLog } from '../../pool/plugin-log.js';
import { isUtf8, toBytes, toText, type Bytes } from '../../protocol/bytes.js';
import { may } from '../access.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest, Area } from '../endpoint.js';
import { MAX_BODY_BYTES } from '../input.js';
import type { CallResult, CallTrace, Payload } from '../wire.js';

const Call = z
  .object({
    method: z
      .string()
      .regex(/^[a-z]{1,20}$/i, 'not an HTTP method')
      .toUpperCase(),
    path: z.string().max(8192).startsWith('/'),
    headers: z
      .record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), z.string().regex(/^[^\0\r\n]*$/))
      .refine((headers) => JSON.stringify(headers).length <= 16_384, 'larger than 16 KiB')
      .default({}),
    body: z.string().optional(),
    body_base64: z.base64().optional(),
    trace: z.boolean().default(false),
  })
  .refine((call) => call.body === undefined || call.body_base64 === undefined, {
    error: 'give body or body_base64, not both',
  });

type Call = z.output<typeof Call>;

export const callArea: Area = ({ runtime }) => [
  {
    method: 'POST',
    path: '/plugins/{name}/call',
    // Whoever is signed in can call the route itself, so only the trace needs more.
    permission: 'read',
    action: 'plugin.call',
    async handle(request): Promise<CallResult> {
      const { log } = request.plugin();
      const maxBytes = MAX_BODY_BYTES + 2 * runtime.config.plugin_max_request_body;
      const call = await request.body(Call, maxBytes);
      // A query may hold secrets.
      const route = log.mask(`${call.method} ${call.path.split('?')[0]}`);
      request.audit(call.trace ? `${route} (traced)` : route);
      if (call.trace && !may(request.user, 'admin')) throw new AdminError(403, 'forbidden');

      const start = performance.now();
      const { reply, outcome } = await send(runtime, request, call);
      return {
        status: reply.status,
        headers: reply.headers.flatMap((name, at) =>
          at % 2 === 0 ? [[name, log.mask(toText(reply.headers[at + 1] ?? ''))] as const] : [],
        ),
        ...(call.method === 'HEAD' ? { body: '' } : payload(reply.body, log)),
        ms: performance.now() - start,
        trace: call.trace ? traceOf(outcome, log) : undefined,
      };
    },
  },
];

function send(
  { routes }: Runtime,
  { plugin, req, user }: AdminRequest,
  call: Call,
): Promise<Dispatched> {
  const body = call.body_base64 === undefined ? toBytes(call.body ?? '') : atob(call.body_base64);
  return routes.serve({
    requestId: randomUUID(),
    clientIp: routes.clientAddress(req),
    method: call.method,
    url: toBytes(ROUTES_PREFIX + plugin().name + call.path),
    headers: Object.entries(call.headers).flat().map(toBytes),
    signsIn: false,
    trace: call.trace,
    user: () => user,
    body: (maxBytes) => boundedBody(body, maxBytes),
  });
}

function traceOf(outcome: Dispatched['outcome'], log: PluginLog): CallTrace {
  const { logs, ops } = log.cleanTrace(outcome?.trace ?? { logs: [], ops: [] });
  const failure = outcome?.ok === false ? outcome.failure : undefined;
  return {
    logs: logs.map(({ level, message, fields }) => ({ level, message, fields })),
    ops,
    error: failure && log.clean(failure.message),
    traceback: failure?.traceback && log.clean(failure.traceback),
  };
}

function payload(body: Bytes, log: PluginLog): Payload {
  return isUtf8(body) ? { body: log.mask(toText(body)) } : { body_base64: btoa(body) };
}
