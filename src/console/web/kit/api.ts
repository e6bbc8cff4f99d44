import { AdminClient, AdminClientError } from '../../client/admin-client.js';
import { sentence } from './format.js';

const READ_TIMEOUT_MS = 10_000;

let baseUrl: string | undefined;

/** Kept for this tab alone, where neither another site nor a plugin's sandboxed page can read it. */
export const session = {
  key: (): string => `modula session ${baseUrl}`,
  get: (): string | undefined => sessionStorage.getItem(session.key()) ?? undefined,
  set: (secret: string): void => sessionStorage.setItem(session.key(), secret),
  forget: (): void => sessionStorage.removeItem(session.key()),
};

/** For looking. It gives up soon, so that a server that hangs is noticed. */
export function reader(at = baseUrl ?? ''): AdminClient {
  return new AdminClient({ baseUrl: at, token: session.get(), timeoutMs: READ_TIMEOUT_MS });
}

/** For actions and downloads, which may take as long as a migration or a large table does. */
export function actor(token = session.get()): AdminClient {
  return new AdminClient({ baseUrl: baseUrl ?? '', token, timeoutMs: Infinity });
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof AdminClientError && statuses.includes(error.status);
}

/** Finds the admin API: where the host says, or else in the nearest folder above the console. */
export async function findApi(): Promise<void> {
  const { origin, pathname: here } = location;
  const prefix = document.documentElement.dataset['adminPrefix'];
  baseUrl ??= prefix && origin + prefix;
  if (baseUrl) return;
  const above = [...here.matchAll(/\/(?=.)/g)].map(({ index }) => here.slice(0, index));
  let outage: unknown;
  for (const folder of [...above.reverse(), here]) {
    try {
      await reader(origin + folder).me();
    } catch (error) {
      if (hasStatus(error, 0, 502, 503, 504)) outage ??= error;
      if (!hasStatus(error, 401, 403)) continue;
    }
    baseUrl = origin + folder;
    return;
  }
  throw (
    outage ??
    new Error(
      'the admin API is not in a folder above this page; mount plugins.admin in one, or set the adminPrefix option',
    )
  );
}

/** An error's message as a sentence. */
export function reasonOf(error: unknown): string {
  return sentence(error instanceof Error ? error.message : String(error));
}
