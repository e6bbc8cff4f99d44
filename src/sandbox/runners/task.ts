import type { TaskCall, TaskTurn, TaskTurnCall } from '../../protocol/tasks.js';
import { taskKey } from '../api/tasks.js';
import type { Call } from '../call/call.js';
import { fromStoredText } from '../data/stored-text.js';
import { TaskQueue } from '../data/task-queue.js';
import { call as callLua, newTable, type Step } from '../lua/index.js';

export function runTaskTurn(call: Call, turn: TaskTurnCall): Step<TaskTurn> {
  return new TaskQueue(call).turn(turn);
}

export function* runTask(call: Call, { task, leaseMs }: TaskCall): Step<null> {
  // Until its function is called, a failure is not the task's own.
  call.hindered = true;
  const stored = yield* new TaskQueue(call).open(task, leaseMs);
  if (!stored) return null;
  call.hindered = false;
  call.depth = stored.depth;
  const info = newTable();
  info.set('id', task.id);
  info.set('key', stored.key && fromStoredText(stored.key));
  info.set('attempt', task.attempts + 1);
  yield* callLua(call.vm.handler(taskKey(task.name)), [stored.data, info]);
  return null;
}
