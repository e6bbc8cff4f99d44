// What becomes of stored work, an after-hook's event or a task, when a run of it has failed.
import { isPluginFault, type Failure } from '../../protocol/calls.js';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;
/** Work whose lane has ended under it this often is set aside, whoever was at fault. */
export const MAX_DOUBTS = 10;
/** Of the error that is stored with the work. The log has all of it. */
export const MAX_ERROR_CHARS = 1000;

export interface Tries {
  /** Runs that failed by the plugin's own fault. */
  readonly attempts: number;
  /** Runs that ended without it being known whose fault that was. */
  readonly doubts: number;
}

export interface Verdict extends Tries {
  /** Undefined: it has failed for good. */
  readonly retryInMs: number | undefined;
}

/** Only the plugin's own faults use up its `retries`. */
export function verdictOn({ attempts, doubts }: Tries, failure: Failure, retries: number): Verdict {
  if (failure.kind === 'lost' || (isPluginFault(failure) && failure.blame === 'others')) {
    const retryInMs = doubts + 1 < MAX_DOUBTS ? pause(doubts) : undefined;
    return { attempts, doubts: doubts + 1, retryInMs };
  }
  if (!isPluginFault(failure)) return { attempts, doubts, retryInMs: pause(0) };
  return {
    attempts: attempts + 1,
    doubts,
    retryInMs: attempts < retries ? pause(attempts) : undefined,
  };
}

function pause(earlierTries: number): number {
  return Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** earlierTries);
}
