import { randomUUID } from 'node:crypto';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import { mayOpen, takeSession } from '../../lifecycle/plugin/ui-target.js';
import { MisfitError, type UiSession } from '../../pool/ui-session.js';
import type { User } from '../../protocol/calls.js';
import type { UiEnd, UiFrame, UiInput, UiTarget } from '../../protocol/ui.js';
import { may } from '../access.js';
import { AdminError, tryLater } from '../admin-error.js';

const IDLE_MINUTES = 15;
/** A browser runs the timers of a hidden tab only once a minute. */
const SILENT_SECONDS = 90;
const SWEEP_MS = 2000;
/** Ended sessions whose page may yet ask why. Past it, the oldest is forgotten. */
const MAX_ENDED = 1000;

const ENDINGS = {
  idle: `it was not used for ${IDLE_MINUTES} minutes`,
  silent: `its browser was not heard from for ${SILENT_SECONDS} seconds`,
  forbidden: 'you may no longer open it',
  signedOut: 'your sign-in has ended',
};

export interface Claim {
  readonly plugin: Plugin;
  readonly target: UiTarget;
  /** It lives by heartbeats, and not by an open response. */
  readonly leased: boolean;
  /** Whether the console session that opened it still holds, if one did. */
  readonly isSignedIn?: () => Promise<boolean>;
}

interface Held extends Claim {
  readonly session: UiSession;
  heardAt: number;
  usedAt: number;
  busy: boolean;
}

/** The open screens and interfaces of this node: who may hold one, and for how long. */
export class HeldSessions {
  readonly #open = new Map<string, Held>();
  readonly #ended = new Map<string, { readonly userId: string; readonly end: UiEnd }>();
  #sweepIsDue = false;

  /** `vms` is how many each plugin has. */
  constructor(private readonly vms: number) {}

  /** Throws a 503 when there is no VM for this user. */
  take(claim: Claim): { id: string; session: UiSession } {
    const { plugin, target } = claim;
    if (!may(target.user, 'admin')) this.#checkShare(plugin, target.user);
    const session = takeSession(plugin, target);
    if (!session) throw busy(`every UI VM of ${plugin.name} is in use`);
    const id = randomUUID();
    const now = performance.now();
    this.#open.set(id, { ...claim, session, heardAt: now, usedAt: now, busy: false });
    void session.ended.then((end) => {
      this.#open.delete(id);
      if (claim.leased) this.#remember(id, target.user.id, end);
    });
    this.#sweepLater();
    return { id, session };
  }

  async send(id: string, user: User, input: UiInput): Promise<UiFrame> {
    const held = this.#find(id, user);
    if ('end' in held) return { state: held.end };
    if (held.busy) throw new AdminError(409, 'the session has yet to answer the last event');
    held.busy = true;
    held.usedAt = held.heardAt = performance.now();
    try {
      return await held.session.send(input);
    } catch (error) {
      throw error instanceof MisfitError ? new AdminError(400, error.message) : error;
    } finally {
      held.busy = false;
    }
  }

  /** Keeps a leased session alive, or says how it ended. */
  heard(id: string, user: User, active: boolean): UiEnd | undefined {
    const held = this.#find(id, user);
    if ('end' in held) return held.end;
    held.heardAt = performance.now();
    if (active) held.usedAt = held.heardAt;
    return undefined;
  }

  close(id: string, user: User): void {
    const held = this.#find(id, user);
    if ('session' in held) held.session.close({ type: 'quit' });
    this.#ended.delete(id);
  }

  /** Ends the sessions that their users could no longer open. */
  review(): void {
    for (const held of this.#open.values()) {
      const { mode, name, user } = held.target;
      if (!mayOpen(held.plugin, mode === 'screen' ? name : undefined, user)) end(held, 'forbidden');
    }
  }

  #find(id: string, user: User): Held | { readonly end: UiEnd } {
    const held = this.#open.get(id);
    if (held?.target.user.id === user.id)
      // The plugin was told the role, and acts on it.
      return held.target.user.role === user.role ? held : { end: end(held, 'forbidden') };
    const ended = this.#ended.get(id);
    if (ended?.userId === user.id) return ended;
    throw new AdminError(404, 'the session has ended');
  }

  /** One VM is kept for admins, and one other user may hold half of them. */
  #checkShare(plugin: Plugin, user: User): void {
    const holders = [...this.#open.values()]
      .filter((held) => held.plugin === plugin && !may(held.target.user, 'admin'))
      .map(({ target }) => target.user.id);
    if (holders.length >= this.vms - 1)
      throw busy(`${plugin.name} keeps its last UI VM for admins`);
    const own = holders.filter((id) => id === user.id).length;
    if (own >= Math.floor(this.vms / 2))
      throw busy(`you hold ${own} of the UI VMs of ${plugin.name}; close one of your screens`);
  }

  #remember(id: string, userId: string, ending: UiEnd): void {
    // Any other end went out as the answer to an event, and may hold a large value.
    if (ending.type !== 'error') return;
    this.#ended.set(id, { userId, end: ending });
    const [oldest = ''] = this.#ended.keys();
    if (this.#ended.size > MAX_ENDED) this.#ended.delete(oldest);
  }

  #sweepLater(): void {
    if (this.#sweepIsDue || this.#open.size === 0) return;
    this.#sweepIsDue = true;
    setTimeout(() => void this.#sweep(), SWEEP_MS).unref();
  }

  async #sweep(): Promise<void> {
    this.#sweepIsDue = false;
    const now = performance.now();
    for (const held of this.#open.values()) {
      if (held.leased && now - held.usedAt > IDLE_MINUTES * 60_000) end(held, 'idle');
      else if (held.leased && now - held.heardAt > SILENT_SECONDS * 1000) end(held, 'silent');
    }
    for (const held of [...this.#open.values()]) {
      // While the database is away, the user's own requests fail too.
      if ((await held.isSignedIn?.().catch(() => true)) === false) end(held, 'signedOut');
    }
    this.#sweepLater();
  }
}

function end({ session }: Held, why: keyof typeof ENDINGS): UiEnd {
  return session.close({ type: 'error', message: ENDINGS[why] });
}

function busy(why: string): AdminError {
  return tryLater(`Plugin busy: ${why} (plugin_max_ui_vms)`);
}
