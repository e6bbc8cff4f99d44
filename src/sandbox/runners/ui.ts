import type { UiStep, UiYield } from '../../protocol/ui.js';
import type { Call } from '../call/call.js';
import type { Step } from '../lua/index.js';
import type { PluginVm } from '../call/plugin-vm.js';
import { UiProgram } from '../ui/program.js';
import { runModuleScope } from './lifecycle.js';

const programs = new WeakMap<PluginVm, UiProgram>();

/** One step of a session, on the VM that is its alone. */
export function* runUi(call: Call, step: UiStep): Step<UiYield> {
  if (step.do === 'boot') {
    yield* runModuleScope(call.vm);
    return { type: 'working' };
  }
  if (step.do === 'open') programs.set(call.vm, new UiProgram(step.target, step.surface));
  const program = programs.get(call.vm);
  if (!program) throw new Error('the screen was lost when its lane restarted');
  if (step.do === 'open') return yield* program.open(call);
  return yield* step.do === 'event' ? program.send(call, step.event) : program.continue(call);
}
