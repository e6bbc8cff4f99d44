import type { LaneCall } from '../../protocol/calls.js';
import type { Call } from '../call/call.js';
import type { DataStore } from '../data/session.js';
import type { Step } from '../lua/index.js';
import type { Phase } from '../call/phase.js';
import { runTest } from '../testing/run-test.js';
import { runCore } from './core.js';
import { runHook } from './hook.js';
import { runJob } from './job.js';
import { runInit, runManifest, runModule, runShutdown, runSyntax } from './lifecycle.js';
import { runMigrations } from './migrations.js';
import { runRoute } from './route.js';
import { runTask, runTaskTurn } from './task.js';
import { runUi } from './ui.js';

export interface Plan {
  readonly phase: Phase;
  readonly body: (call: Call, store: DataStore) => Step<unknown>;
}

/** The phase and the code of each kind of call. */
export function planFor(request: LaneCall): Plan {
  switch (request.kind) {
    case 'route':
      return { phase: 'route', body: (call) => runRoute(call, request) };
    case 'hook':
      return { phase: hookPhase(request.event), body: (call) => runHook(call, request) };
    case 'test':
      return { phase: 'test', body: (call) => runTest(call, request) };
    case 'syntax':
      return { phase: 'manifest', body: (call) => runSyntax(call, request) };
    case 'job':
      return { phase: 'job', body: (call) => runJob(call, request) };
    case 'core':
      return { phase: 'job', body: (call) => runCore(call, request) };
    case 'task':
      return { phase: 'task', body: (call) => runTask(call, request) };
    case 'task-turn':
      return { phase: 'task', body: (call) => runTaskTurn(call, request) };
    case 'ui':
      return {
        phase: request.step.do === 'boot' ? 'module' : 'ui',
        body: (call) => runUi(call, request.step),
      };
    case 'manifest':
      return { phase: 'manifest', body: runManifest };
    case 'module':
      return { phase: 'module', body: runModule };
    case 'migrate':
      return { phase: 'migration', body: runMigrations };
    case 'init':
      return { phase: 'init', body: runInit };
    case 'shutdown':
      return { phase: 'shutdown', body: runShutdown };
  }
}

function hookPhase(event: string): Phase {
  if (event.endsWith('_read')) return 'read_hook';
  return event.startsWith('before_') ? 'before_hook' : 'after_hook';
}
