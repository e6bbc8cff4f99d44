// What a lane asks of the host in the middle of a call.
import type { Bytes } from './bytes.js';
import type { Outcome } from './calls.js';
import type { CoreRequest, CoreResult } from './core.js';
import type { ContentAnswer, ContentAsk } from './content.js';
import type { TestAnswer, TestAsk } from './testing.js';

/** May the plugin use this table of the host now? */
export interface CoreAsk {
  readonly kind: 'core';
  readonly table: string;
  readonly access: 'read' | 'write';
  /** Of a confined lane: what to do with it, if so. */
  readonly request?: CoreRequest | undefined;
}

export const MAX_REDIRECTS = 20;

/** Sends an HTTP request for the plugin. */
export interface RequestAsk {
  readonly kind: 'request';
  readonly method: string;
  readonly url: string;
  /** Name, value, name, value... */
  readonly headers: readonly Bytes[];
  readonly body: Bytes;
  /** The least of the plugin's `timeout` and what is left of its call. */
  readonly timeoutMs: number;
  /** How many redirects to follow. With 0, a redirect is the answer. */
  readonly maxRedirects: number;
  readonly requestId: string | undefined;
  readonly inTransaction: boolean;
}

export interface RequestError {
  readonly error: string;
  /** One of the host's rate limits refused it. */
  readonly throttled?: true;
  /** The plugin must not go on as if it had tried, so its call ends here. */
  readonly endsCall?: true;
}

export type RequestAnswer = (
  | {
      readonly status: number;
      readonly headers: readonly Bytes[];
      readonly body: Bytes;
      /** Where the redirects ended, if they were to be followed. */
      readonly url?: string;
      /** Of a test's mock: given to the plugin whether or not it asked for `parse_json`. */
      readonly json?: Bytes;
    }
  | RequestError
) & {
  /** Of an after-hook's request: how long the host took to send it. */
  readonly waitedMs?: number;
};

/** Empties the plugin's route cache, or what it holds for one path. Nobody waits for the answer. */
export interface PurgeAsk {
  readonly kind: 'purge';
  readonly path: Bytes | undefined;
}

/** Each kind of question, with its answer. */
export interface Asks {
  core: [CoreAsk, { readonly allowed: boolean; readonly outcome?: Outcome<CoreResult> }];
  content: [ContentAsk, ContentAnswer];
  purge: [PurgeAsk, { readonly purged: true }];
  request: [RequestAsk, RequestAnswer];
  test: [TestAsk, TestAnswer];
}

export type Ask = Asks[keyof Asks][0];
export type AnswerOf<Question extends Ask> = Asks[Question['kind']][1];

/** Whether its call stands still until it is answered. */
export function isAwaited({ kind }: Ask): boolean {
  return kind !== 'purge' && kind !== 'test';
}

/** The part of an answer that travels beside it. */
export function bodyOf(answer: AnswerOf<Ask>): Bytes {
  return 'outcome' in answer && answer.outcome?.ok ? answer.outcome.value.body : '';
}

export function withBody(answer: AnswerOf<Ask>, body: Bytes): AnswerOf<Ask> {
  if (!('outcome' in answer && answer.outcome?.ok)) return answer;
  return { ...answer, outcome: { ...answer.outcome, value: { ...answer.outcome.value, body } } };
}
