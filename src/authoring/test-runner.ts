import type { Config } from '../config/schema.js';
import { configuredSetup, declaredSetup } from '../lifecycle/lane-setup.js';
import { Outbound } from '../outbound/outbound.js';
import type { LogEntry } from '../pool/plugin-log.js';
import { within } from '../pool/within.js';
import type { AnswerOf, Ask } from '../protocol/asks.js';
import { errorInTest } from '../protocol/test-error.js';
import type { TestCall, TestFailure } from '../protocol/testing.js';
import { act } from './actions/index.js';
import { settingsOf } from './actions/settings.js';
import { withRig, type Rig } from './rig.js';
import { readCandidate, withLanes, withSubject, type Subject } from './subject.js';
import { callInToolLane } from './tool-lane.js';

/** A test may set up more rows than one request could. The plugin's handlers keep their budgets. */
const MAX_TEST_OPS = 100_000;

export interface TestOptions {
  readonly config: Config;
  /** Part of the names of the tests to run. */
  readonly filter: string;
  readonly timeoutMs: number;
}

export interface TestReport {
  /** Its path in the plugin. */
  readonly file: string;
  /** Undefined for a file that could not be loaded. */
  readonly test: string | undefined;
  readonly ms: number;
  readonly assertions: number;
  readonly failures: readonly TestFailure[];
  /** What the plugin and the test logged. */
  readonly logs: readonly LogEntry[];
}

/** Runs a plugin's tests in order. Throws if the plugin does not load or has no test files. */
export function runTests(
  path: string,
  options: TestOptions,
  report: (result: TestReport) => void,
): Promise<void> {
  const { config, filter, timeoutMs } = options;
  return withLanes(config, async (supervisor) => {
    const candidate = await readCandidate(path, config, supervisor);
    const files = Object.keys(candidate.snapshot.files).filter((file) =>
      /^test\/[^/]+\.test\.lua$/.test(file),
    );
    if (files.length === 0) throw new Error(`${path} has no test files; add test/<name>.test.lua`);
    await withSubject({ path, candidate, config, supervisor }, async (subject) => {
      for (const file of files) {
        const listing = await runIsolated(subject, { kind: 'test', file }, timeoutMs);
        if (!listing.names) report(listing);
        for (const name of listing.names?.filter((one) => one.includes(filter)) ?? [])
          report(await runIsolated(subject, { kind: 'test', file, name }, timeoutMs));
      }
    });
  });
}

function runIsolated(
  subject: Subject,
  call: TestCall,
  timeoutMs: number,
): Promise<TestReport & { names: readonly string[] | undefined }> {
  return withRig(subject, async (rig) => {
    const { runtime, plugin, failures } = rig;
    const { limits, storage } = configuredSetup(runtime.config);
    const answer = answerer(rig);
    const asks = new Set<Promise<unknown>>();
    const { outcome, ms } = await callInToolLane(call, {
      supervisor: subject.supervisor,
      timeoutMs,
      setup: {
        plugin: plugin.name,
        files: subject.snapshot.files,
        settings: settingsOf(rig),
        limits: { ...limits, maxOps: MAX_TEST_OPS },
        storage,
        coreTables: runtime.options.coreTables,
        ...declaredSetup(subject.manifest),
      },
      host: {
        log: (line) => plugin.log.write(line),
        mayLoadCode: () => true,
        answer(ask) {
          const answered = answer(ask).finally(() => asks.delete(answered));
          asks.add(answered);
          return answered;
        },
      },
    });
    // A test that timed out may have left a handler running, whose own end says more.
    await within(runtime.config.plugin_timeout * 1000, Promise.all(asks), undefined);
    const assertions = outcome.ok ? outcome.value.assertions : failures.length;
    if (!outcome.ok) failures.push(errorInTest(call.file, outcome.failure));
    return {
      file: call.file,
      test: call.name,
      names: outcome.ok ? outcome.value.names : undefined,
      ms,
      assertions,
      failures,
      logs: plugin.log.after(0).filter(({ message }) => !message.startsWith('loaded version ')),
    };
  });
}

/** A test's own code may use all of `core` and `content`, to set up content that the plugin can only read. */
function answerer(rig: Rig): (ask: Ask) => Promise<AnswerOf<Ask>> {
  const { runtime, plugin, network } = rig;
  const outbound = new Outbound(runtime.config, { transport: network });
  return async (ask) => {
    if (ask.kind === 'test') return act(rig, ask);
    if (ask.kind === 'purge') {
      runtime.routes.cache.purge(plugin.name, ask.path);
      return { purged: true };
    }
    if (ask.kind === 'core') return { allowed: true };
    if (ask.kind === 'content') {
      const answer = await runtime.content.answer('test', ask);
      // So that the test can look at what the after-hooks did.
      await runtime.dispatcher.drained();
      return answer;
    }
    return outbound.send(plugin.name, (domain) => plugin.isApproved('domain', domain), ask);
  };
}
