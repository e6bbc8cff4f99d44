// What a plugin's VM asks of the sandbox.
import { currentCall } from '../../binding/bind.js';
import { showPosition, where, type Embedder } from '../../lua/index.js';
import { logText, MAX_MESSAGE_BYTES } from '../log.js';

export const EMBEDDER: Embedder = {
  write(stream, bytes) {
    const text = logText(bytes, MAX_MESSAGE_BYTES).trimEnd();
    if (text !== '') currentCall().log(stream === 'stderr' ? 'warn' : 'info', text);
  },

  // `kv = kv or {}` must find nil, as it did before we took the name. Code that indexes the global
  // is never asked about: on nil it would have failed, so it can only mean ours.
  meansOwnGlobal({ name, isAssignedNearby }) {
    const call = currentCall();
    const { vm } = call;
    // Every library begins with `local os = os`, whatever the plugin around it assigns.
    if (vm.lua.libraries.has(name) && !isAssignedNearby) return false;
    const assignment = vm.assignmentOf(name);
    if (assignment === undefined) return false;
    const position = where();
    if (position && !vm.sources.warnedOf.has(name)) {
      vm.sources.warnedOf.add(name);
      call.log(
        'warn',
        `${showPosition(position)}: ${name} is nil here, because ${assignment} assigns a global of that name; ` +
          `to use the built-in ${name}, rename that variable or make it local`,
      );
    }
    return true;
  },
};
