// Who is using the console.
import type { ConsoleSecret, Me } from '../../../admin/wire.js';
import { actor, findApi, hasStatus, reader, reasonOf, session } from './api.js';
import { Store } from './store.js';

interface Account {
  /** Null once it is known that nobody is signed in. */
  readonly me?: Me | null;
  /** Why nobody is. */
  readonly problem?: string;
}

export const account = new Store<Account>({});

let link: string | undefined;
let identifying: Promise<void> | undefined;

/** Takes a one-time link out of the address, and so out of the history. */
export function takeLink(): void {
  const found = /^#link=(.+)/.exec(location.hash)?.[1];
  if (found === undefined) return;
  history.replaceState(null, '', '#/');
  link = found;
  account.value = {};
}

/** Finds out who it is: by a link, this tab's session or the host's own cookie. */
export function identify(): Promise<void> {
  return (identifying ??= ask().finally(() => (identifying = undefined)));
}

/** The token is exchanged for a session, and is not kept. */
export async function signIn(token: string): Promise<void> {
  try {
    await open(token);
    account.value = {};
  } catch (error) {
    end(reasonOf(error));
  }
}

export async function signOut(): Promise<void> {
  await actor().request('DELETE', '/api/v1/admin/console/session');
  end('');
}

/** For a request that was answered with 401. */
export function expire(): void {
  if (account.value.me !== null) end('Your session has ended. Sign in again.');
}

async function ask(): Promise<void> {
  await findApi();
  try {
    if (link) await open(link);
    link = undefined;
    account.value = { me: await reader().me() };
  } catch (error) {
    if (hasStatus(error, 403)) end('Your role may not use this console.');
    else if (!hasStatus(error, 401)) throw error;
    else if (!session.get())
      end(link ? 'That link has been used or has expired. Make a new one.' : '');
    else if (!link) expire();
    else {
      // A spent link does not sign out the tab that it signed in.
      link = undefined;
      await ask();
    }
  }
}

function end(problem: string): void {
  session.forget();
  link = undefined;
  account.value = { me: null, problem };
}

async function open(credential: string): Promise<void> {
  session.set((await actor(credential).post<ConsoleSecret>('/console/session')).secret);
}
