import type { Socket } from 'node:net';
import { bodyOf, isAwaited, withBody, type AnswerOf, type Ask } from '../protocol/asks.js';
import {
  failed,
  type Failure,
  type LaneCall,
  type LogLine,
  type Outcome,
  type ResultOf,
} from '../protocol/calls.js';
import { Channel } from '../protocol/channel.js';
import { now } from '../protocol/clock.js';
import { CHANNEL_FD, type ToHost, type ToLane } from '../protocol/messages.js';
import type { Bytes } from '../protocol/bytes.js';
import type { LaneSetup } from '../protocol/setup.js';
import { unlimited, type ConnectionAccount, type SendOrder } from '../storage/connections.js';
import type { Fault } from '../storage/database.js';
import { CallsInFlight } from './calls-in-flight.js';
import { howItEnded, type LaneChild } from './child.js';
import { FrameGuard, maxFrameBytes } from './frames/guard.js';
import { LaneSize } from './lane-size.js';
import type { Patience } from './patience.js';

/** How long past a deadline a silent lane gets, for instance to finish a garbage collection. */
const GRACE_MS = 1000;
const START_MS = 20_000;
const PING_EVERY_MS = 2000;
const PONG_WITHIN_MS = 5000;
const STDERR_CHARS = 8192;
/** A lane that has not read this many of its largest frames has stopped reading. */
const UNREAD_FRAMES = 8;

/** What a lane's process needs of whoever runs it. */
export interface ProcessOwner {
  log(line: LogLine): void;
  /** Never rejects. */
  answer(ask: Ask, patience?: Patience): Promise<AnswerOf<Ask>>;
  mayLoadCode?(): boolean;
  recycle(): void;
  storageFailed?(fault: Fault): void;
  tasksAdded?(): void;
  connections?(send: SendOrder): ConnectionAccount | undefined;
  /** It ended without being told to. Called before its calls fail. */
  died(reason: string): void;
}

export interface CallOptions {
  readonly timeoutMs: number;
  readonly startBy?: number;
  readonly follows?: true;
  readonly trace?: boolean;
  /** Sent at once, not with the rest of this turn's calls. */
  readonly urgent?: boolean;
  readonly patience?: Patience;
}

/** One child process: sends it calls, and kills it when it stops answering, outgrows its limit or says what it may not. */
export class LaneProcess {
  /** True once it listens, false if it ended first. */
  readonly started: Promise<boolean>;
  readonly exited: Promise<void>;
  /** Resolves to `pid`, which for a confined lane is not known at once. */
  readonly spawned: Promise<number | undefined>;
  pid: number | undefined;
  readonly size: LaneSize;
  /** As of its last answer to a ping. */
  cpuMs = 0;
  readonly #child: LaneChild;
  readonly #guard: FrameGuard;
  readonly #maxFrameBytes: number;
  readonly #socket: Socket | undefined;
  readonly #channel: Channel<ToLane, ToHost> | undefined;
  #owner: ProcessOwner;
  readonly #calls = new CallsInFlight();
  /** One for each unanswered ping, oldest first. */
  readonly #pings: ((answered: boolean) => void)[] = [];
  #account: ConnectionAccount | undefined;
  #heardAt = now();
  #pingedAt = 0;
  #listens = false;
  #stderr = '';
  #state: 'running' | 'retiring' | 'ended' = 'running';

  constructor(child: LaneChild, setup: LaneSetup, owner: ProcessOwner) {
    const { process } = (this.#child = child);
    this.#owner = owner;
    this.size = new LaneSize(setup.limits.memoryMb);
    this.#guard = new FrameGuard(setup.limits, now);
    this.#maxFrameBytes = maxFrameBytes(setup.limits);
    this.spawned = child.pid.then((pid) => (this.pid = pid));
    process.stderr?.on('data', (chunk: Buffer) => {
      if (this.#stderr.length < STDERR_CHARS)
        this.#stderr += chunk.toString('utf8', 0, STDERR_CHARS);
    });
    this.exited = new Promise((resolve) => {
      const end = (how: string): void => {
        this.#onExit(how);
        resolve();
      };
      process.on('error', (error: NodeJS.ErrnoException) => end(`could not run (${error.code})`));
      process.on('close', (code, signal) => end(howItEnded(code, signal)));
    });
    // There is no socket when the spawn failed for want of file descriptors.
    this.#socket = process.stdio?.[CHANNEL_FD] as Socket | undefined;
    this.#socket?.on('error', () => undefined);
    this.#channel =
      this.#socket &&
      new Channel(
        this.#socket,
        (message, body) => this.#receive(this.#guard.admit(message, body), body),
        {
          maxFrameBytes: this.#maxFrameBytes,
          refuse: (what) => this.#refuse(what),
        },
      );
    this.#channel?.send({ type: 'setup', setup });
    this.started = Promise.all([this.ping(), this.spawned]).then(([listens]) => {
      this.size.start(this.pid);
      return (this.#listens = listens);
    });
  }

  /** Takes no more calls, and will exit without being asked again. */
  get ending(): boolean {
    return this.#state !== 'running';
  }

  /** When the longest unanswered call was sent. */
  get waitingSince(): number | undefined {
    return this.#calls.oldest?.sentAt;
  }

  call<Call extends LaneCall>(
    call: Call,
    { timeoutMs, startBy, follows, trace, urgent, patience }: CallOptions,
  ): Promise<Outcome<ResultOf<Call>>> {
    if (this.#state !== 'running') return Promise.resolve(failed('lost', 'the lane has ended'));
    const sentAt = now();
    const deadline = Math.ceil(sentAt + timeoutMs);
    const body = call.kind === 'route' ? call.body : '';
    const { id, outcome } = this.#calls.add(sentAt, deadline, patience);
    this.#guard.sent(id, call);
    this.#channel?.send(
      {
        type: 'call',
        id,
        call: withoutBody(call),
        deadline,
        timeoutMs,
        startBy,
        follows,
        trace: trace || undefined,
        mayLoadCode: this.#owner.mayLoadCode?.() || undefined,
      },
      body,
    );
    if (urgent) this.#channel?.flush();
    return outcome;
  }

  /** Drops the VMs and connections of a process with no call in flight, and starts it afresh. */
  reassign(setup: LaneSetup, owner: ProcessOwner): this {
    this.#owner = owner;
    this.#channel?.send({ type: 'setup', setup });
    return this;
  }

  /** True once the process has taken up all that was sent before, false if it ended first. */
  ping(): Promise<boolean> {
    if (this.#state === 'ended') return Promise.resolve(false);
    if (this.#pings.length === 0) this.#pingedAt = now();
    this.#guard.pinged();
    this.#channel?.send({ type: 'ping' });
    return new Promise((resolve) => this.#pings.push(resolve));
  }

  /** Lets the calls in flight finish, then ends the process. */
  retire(): Promise<void> {
    if (this.#state === 'running') this.#state = 'retiring';
    this.#endIfDrained();
    return this.exited;
  }

  /** Ends the process at once. Its calls are lost, and nobody is told that it died. */
  abandon(): void {
    this.#state = 'ended';
    this.#child.kill();
    this.#calls.failAll('lost', 'the lane was stopped');
  }

  /** Looks for signs that the process is stuck or too large. Call it a few times a second. */
  check(at: number): void {
    if (this.#state === 'ended') return;
    if (this.#calls.size > 0) return this.#checkCalls(at);
    if (this.#pings.length === 0 && at - this.#heardAt > PING_EVERY_MS) {
      void this.ping();
      if (this.#hasOutgrown()) return;
    }
    const allowed = this.#listens ? PONG_WITHIN_MS : START_MS;
    if (this.#pings.length > 0 && at - Math.max(this.#pingedAt, this.#heardAt) > allowed) {
      this.#kill('lost', 'did not answer a ping');
    }
  }

  #checkCalls(at: number): void {
    if (this.#hasOutgrown()) return;
    const grace = at - this.#heardAt > GRACE_MS ? GRACE_MS : GRACE_MS * 5;
    const { suspect } = this.#calls;
    if (suspect && at > suspect.deadline + grace)
      return this.#kill('timeout', 'timed out and stopped answering');
    for (const id of this.#calls.dueBefore(at - grace))
      this.#settle(id, failed('lost', 'another call held up the lane'));
  }

  /** Kills it if so. */
  #hasOutgrown(): boolean {
    const isOver = this.size.isOutgrown();
    if (isOver) this.#kill('memory', this.#outOfMemory());
    return isOver;
  }

  /** Its calls are lost, since nothing that it says of them can be believed. */
  #refuse(what: string): void {
    this.#socket?.destroy();
    this.#kill('lost', `sent ${what}`);
  }

  #receive(message: ToHost, body: Bytes): void {
    this.#heardAt = now();
    switch (message.type) {
      case 'result':
        if (body !== '' && message.outcome.ok)
          Object.assign(message.outcome.value as object, { body });
        return this.#settle(message.id, message.outcome as Outcome<never>);
      case 'log':
        return this.#owner.log(message.line);
      case 'ask':
        return void this.#answer(message).catch(() =>
          this.#refuse('a question that has no answer'),
        );
      case 'blocking':
        return this.#calls.blocking(message.id);
      case 'extended':
        return this.#calls.extend(message.id, message.deadline);
      case 'storage':
        return this.#owner.storageFailed?.(message.fault);
      case 'tasks':
        return this.#owner.tasksAdded?.();
      case 'connection':
        return this.#connections().report(message.event, message.cause);
      case 'dial':
        return this.#child.handSocket?.();
      case 'recycle':
        return this.#owner.recycle();
      case 'pong':
        this.size.said = message.rssBytes;
        this.cpuMs = message.cpuMs;
        this.#pings.shift()?.(true);
    }
  }

  #connections(): ConnectionAccount {
    const send: SendOrder = (order) => {
      if (order === 'grant') this.#guard.granted();
      this.#channel?.send({ type: 'connection', order });
    };
    return (this.#account ??= this.#owner.connections?.(send) ?? unlimited(send));
  }

  async #answer({ id, call, ask }: Extract<ToHost, { type: 'ask' }>): Promise<void> {
    if ((this.#socket?.writableLength ?? 0) > UNREAD_FRAMES * this.#maxFrameBytes)
      return this.#refuse('questions without reading the answers');
    const awaited = isAwaited(ask);
    const answer = await this.#owner.answer(ask, awaited ? this.#calls.asked(call) : undefined);
    if (awaited) {
      this.#guard.answered(call);
      this.#calls.answered(call, ('waitedMs' in answer && answer.waitedMs) || 0);
    }
    this.#channel?.send({ type: 'answer', id, answer: withBody(answer, '') }, bodyOf(answer));
  }

  #settle(id: number, outcome: Outcome<never>): void {
    this.#calls.settle(id, outcome);
    this.#endIfDrained();
  }

  #endIfDrained(): void {
    if (this.#state !== 'retiring' || this.#calls.size > 0) return;
    this.#state = 'ended';
    this.#socket?.end();
    const timer = setTimeout(() => this.#child.kill(), GRACE_MS);
    void this.exited.then(() => clearTimeout(timer));
  }

  #onExit(how: string): void {
    this.#account?.close();
    for (const resolve of this.#pings.splice(0)) resolve(false);
    if (/out of memory|invalid (size|array length)/i.test(this.#stderr))
      return this.#fail('memory', this.#outOfMemory());
    const detail = /^(\w*Error|bwrap): .*/m.exec(this.#stderr)?.[0];
    this.#fail('lost', detail ? `${how}: ${detail}` : how);
  }

  #kill(kind: Failure['kind'], reason: string): void {
    this.#child.kill();
    this.#fail(kind, `${reason}, and was killed`);
  }

  #fail(kind: Failure['kind'], reason: string): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#owner.died(reason);
    this.#calls.failAll(kind, `the lane ${reason}`);
  }

  #outOfMemory(): string {
    return `ran out of memory: the limit is ${this.size.limitMb} MiB (plugin_max_memory_mb)`;
  }
}

function withoutBody(call: LaneCall): LaneCall {
  return call.kind === 'route' && call.body !== '' ? { ...call, body: '' } : call;
}
