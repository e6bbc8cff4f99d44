// Payload's REST API without Next.js, and so without its admin panel.
import { serve } from '@hono/node-server';
import { getPayload, handleEndpoints } from 'payload';
import config from './payload.config.js';

const payload = await getPayload({ config });
const server = serve(
  {
    // Payload adds to the request, so it needs a plain one.
    overrideGlobalObjects: false,
    fetch: ({ url, method, headers, body, signal }) => {
      const init = { method, headers, body, signal, duplex: 'half' };
      return handleEndpoints({ config, request: new Request(url, init) });
    },
    hostname: '127.0.0.1',
    port: Number(process.env.PORT ?? 3000),
  },
  ({ port }) => console.log(`READY http://127.0.0.1:${port}`),
);

for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => server.close(() => void payload.destroy().then(() => process.exit())));
