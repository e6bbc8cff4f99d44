import { AdminClient, AdminClientError } from '../../console/client/admin-client.js';
import { VersionClient } from '../../console/client/version-client.js';
import type { CommonOptions } from '../command.js';
import { serverOf } from '../connection.js';

/** What a proxy answers when it gives up on the server. */
const GATEWAY_STATUSES = [502, 504];

/**
 * A client with no time limit, as only the server knows how long a migration may take. The global
 * `fetch` would give up after five minutes.
 */
export async function connectPatiently(options: CommonOptions): Promise<VersionClient> {
  const server = await serverOf(options);
  const { Agent, fetch } = await import('undici');
  const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0 });
  const send = (url: string, init: RequestInit): Promise<unknown> =>
    fetch(url, { ...(init as Parameters<typeof fetch>[1]), dispatcher });
  const patient = send as (url: string, init: RequestInit) => Promise<Response>;
  return new VersionClient(new AdminClient({ ...server, timeoutMs: Infinity, fetch: patient }));
}

/** For the `catch` of a change. With no answer, it may have been made all the same. */
export function explainSilence(check: string): (error: unknown) => never {
  return (cause) => {
    if (!(cause instanceof AdminClientError && [0, ...GATEWAY_STATUSES].includes(cause.status)))
      throw cause;
    throw new Error(
      `the connection ended before the server answered, so this may be done, under way or not begun.\nTo find out: ${check}`,
      { cause },
    );
  };
}

/** For the `catch` of a staging. Lua's own error does not say what became of the plugin. */
export function explainUnusable(what: string): (error: unknown) => never {
  return (cause) => {
    if (!(cause instanceof AdminClientError && cause.status === 422)) throw cause;
    throw new Error(
      `${what} fails to load, so nothing was changed:\n${cause.message.replace(/^/gm, '  ')}`,
      { cause },
    );
  };
}
