import type { TestAction, TestActions, TestAnswer, TestAsk } from '../../protocol/testing.js';
import type { Rig } from '../rig.js';
import { fireHook } from './fire-hook.js';
import { fireJob } from './fire-job.js';
import { request } from './request.js';
import { runTasks } from './run-tasks.js';
import { changeSettings } from './settings.js';
import { openUi, sendUi } from './ui.js';

type Handlers = {
  readonly [Action in TestAction]: (
    rig: Rig,
    input: TestActions[Action][0],
  ) => TestActions[Action][1] | Promise<TestActions[Action][1]>;
};

/** What a handler throws is raised in the test. */
const HANDLERS: Handlers = {
  fail({ failures }, failure) {
    failures.push(failure);
    return null;
  },
  mock({ network, plugin }, mock) {
    const domain = network.add(mock);
    if (!plugin.isApproved('domain', domain)) {
      const message = `${domain} is mocked but not registered; a server sends nothing to it without request.register("${domain}")`;
      plugin.log.write({ level: 'warn', message });
    }
    return null;
  },
  sent: ({ network }) => network.sent,
  request,
  fireHook,
  fireJob,
  runTasks,
  settings: changeSettings,
  openUi,
  sendUi,
};

/** Does what a `test.` function asks of the host. Never rejects. */
export async function act(rig: Rig, { action, input }: TestAsk): Promise<TestAnswer> {
  try {
    return { output: await HANDLERS[action](rig, input as never) };
  } catch (error) {
    return { error: (error as Error).message };
  }
}
