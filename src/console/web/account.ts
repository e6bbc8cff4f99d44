import type { ConsoleSecret, Me } from '../../admin/wire.js';
import { actor, findApi, hasStatus, reader, reasonOf, session } from './api.js';

/** Who is using the console. */
export class Account {
  /** Null once it is known that nobody is signed in. */
  me: Me | null | undefined;
  /** Why nobody is. */
  problem = '';
  #link: string | undefined;
  #identifying: Promise<void> | undefined;

  /** Takes a one-time link out of the address, and so out of the history. */
  takeLink(): void {
    const link = /^#link=(.+)/.exec(location.hash)?.[1];
    if (link === undefined) return;
    history.replaceState(null, '', '#/');
    this.#link = link;
    this.me = undefined;
  }

  /** Finds out, if that is not known yet: by a link, this tab's session or the host's own cookie. */
  async identify(): Promise<void> {
    if (this.me !== undefined) return;
    await (this.#identifying ??= this.#ask().finally(() => (this.#identifying = undefined)));
  }

  /** The token is exchanged for a session, and is not kept. */
  async signIn(token: string): Promise<void> {
    try {
      await open(token);
      this.me = undefined;
    } catch (error) {
      this.#end(reasonOf(error));
    }
  }

  async signOut(): Promise<void> {
    await actor().request('DELETE', '/api/v1/admin/console/session');
    this.#end('');
  }

  expire(): void {
    this.#end('Your session has ended. Sign in again.');
  }

  async #ask(): Promise<void> {
    await findApi();
    try {
      if (this.#link) await open(this.#link);
      this.#link = undefined;
      this.me = await reader().me();
    } catch (error) {
      if (hasStatus(error, 403)) this.#end('Your role may not use this console.');
      else if (!hasStatus(error, 401)) throw error;
      else if (!session.get())
        this.#end(this.#link ? 'That link has been used or has expired. Make a new one.' : '');
      else if (!this.#link) this.expire();
      else {
        // A spent link does not sign out the tab that it signed in.
        this.#link = undefined;
        await this.#ask();
      }
    }
  }

  #end(problem: string): void {
    session.forget();
    this.#link = undefined;
    this.me = null;
    this.problem = problem;
  }
}

async function open(credential: string): Promise<void> {
  session.set((await actor(credential).post<ConsoleSecret>('/console/session')).secret);
}
