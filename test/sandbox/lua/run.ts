import { call, compile, display, toBytes, toText, Vm } from '../../../src/sandbox/lua/index.js';

export const unmetered = { checkpoint: () => false, allocate() {} };
/** Asks for a yield at every checkpoint. */
export const impatient = { checkpoint: () => true, allocate() {} };

export function start(source, { vm = new Vm(), meter = unmetered, globals = {} } = {}) {
  for (const [name, value] of Object.entries(globals)) vm.globals.set(name, value);
  return vm.start(call(vm.load(compile(toBytes(source), 'demo/init.lua')), []), meter);
}

/** The chunk's results as Lua values. It may be preempted, but must not wait. */
export function values(source, options = {}) {
  const task = start(source, options);
  for (;;) {
    const progress = task.run();
    if (progress.state === 'done') return progress.value;
    if (progress.state === 'waiting') throw new Error('the chunk waited');
  }
}

/** The chunk's results as text, joined by commas. */
export function run(source, options = {}) {
  return toText(values(source, options).map(display).join(','));
}

/** What the chunk throws. */
export function failure(source, options = {}) {
  try {
    values(source, options);
  } catch (error) {
    return error;
  }
  throw new Error('the chunk did not fail');
}
