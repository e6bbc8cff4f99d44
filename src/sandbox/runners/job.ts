import type { JobCall } from '../../protocol/calls.js';
import { jobKey } from '../api/cron.js';
import type { Call } from '../call/call.js';
import { call as callLua, type Step } from '../lua/index.js';

export function* runJob({ vm }: Call, { job }: JobCall): Step<null> {
  yield* callLua(vm.handler(jobKey(job)), []);
  return null;
}
