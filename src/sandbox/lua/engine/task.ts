import type { Abort } from '../values/abort.js';
import { type Account, type Meter, metering, noteAbort, openAccount } from '../values/meter.js';
import type { Step } from './steps.js';
import { enterRealm, type Realm } from './realm.js';
import { running } from './thread.js';

export type Progress<T> =
  { state: 'done'; value: T } | { state: 'preempted' } | { state: 'waiting'; until: Promise<void> };

/** One piece of work on a VM, run in time slices. */
export class Task<T> {
  readonly #body: Step<T>;
  readonly #account: Account;
  readonly #realm: Realm;

  constructor(body: Step<T>, meter: Meter, realm: Realm) {
    this.#body = body;
    this.#account = { meter, yieldWanted: false, abort: undefined };
    this.#realm = realm;
  }

  /**
   * Runs until done, preempted or waiting. Throws the LuaError or Abort that ended it.
   * After `waiting`, call again once `until` (which never rejects) has settled.
   */
  run(): Progress<T> {
    const next = this.#advance(undefined);
    if (!next.done) {
      const until = next.value as Promise<void> | undefined;
      return until ? { state: 'waiting', until } : { state: 'preempted' };
    }
    if (this.#account.abort) throw this.#account.abort;
    return { state: 'done', value: next.value };
  }

  /**
   * Drops a suspended task and fills in where it stood. No Lua code runs, and the VM stays usable.
   * Host steps see the error thrown at them, and are dropped if they wait again.
   */
  abort(error: Abort): void {
    this.#account.abort ??= error;
    try {
      this.#advance(error);
    } catch {
      // It is the caller's own error coming back.
    }
  }

  /** Restores what it changes, since a host function of one task may run or abort another. */
  #advance(abort: Abort | undefined): IteratorResult<unknown, T> {
    const { account } = metering;
    const { thread } = running;
    const outer = enterRealm(this.#realm);
    openAccount(this.#account);
    running.thread = undefined;
    try {
      return abort ? this.#body.throw(abort) : this.#body.next();
    } catch (thrown) {
      noteAbort(thrown);
      throw this.#account.abort ?? thrown;
    } finally {
      openAccount(account);
      running.thread = thread;
      enterRealm(outer);
    }
  }
}
