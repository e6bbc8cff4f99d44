import { Lane, type LaneHost } from '../pool/lane.js';
import type { Supervisor } from '../pool/supervisor.js';
import type { Outcome, ResultOf } from '../protocol/calls.js';
import type { LaneSetup } from '../protocol/setup.js';
import type { SyntaxCall, TestCall } from '../protocol/testing.js';

export interface ToolLane {
  readonly supervisor: Supervisor;
  readonly setup: LaneSetup;
  readonly host: Omit<LaneHost, 'restarted'>;
  readonly timeoutMs: number;
}

/** Makes one call in a lane of its own, where `init.lua` has not run. `ms` leaves out the lane's start. */
export async function callInToolLane<Call extends SyntaxCall | TestCall>(
  call: Call,
  { supervisor, setup, host, timeoutMs }: ToolLane,
): Promise<{ outcome: Outcome<ResultOf<Call>>; ms: number }> {
  const lane = new Lane({
    role: call.kind === 'test' ? 'test' : 'manifest',
    vms: 0,
    moduleTimeoutMs: timeoutMs,
    supervisor,
    setup,
    host: { ...host, restarted: () => undefined },
  });
  const failure = await lane.start();
  const start = performance.now();
  const outcome = failure ? { ok: false as const, failure } : await lane.call(call, { timeoutMs });
  const ms = performance.now() - start;
  await lane.stop();
  return { outcome, ms };
}
