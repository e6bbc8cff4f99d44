import { InvalidArgumentError, type Command } from 'commander';
import { authorConfig } from './config.js';
import { optionsOf } from '../command.js';
import { print, printJson, warn } from '../output.js';

const MAX_TIMEOUT_SECONDS = 3600;
const EXIT = { passed: 0, failed: 1, notRun: 2 };

export function pluginTestCommand(plugin: Command): void {
  plugin
    .command('test <path>')
    .description("run a plugin's test/*.test.lua in the sandbox, with no server")
    .option('--filter <text>', 'only the tests whose name holds this')
    .option('--timeout <seconds>', 'for each test', seconds, 5)
    .option('--watch', 'run them again whenever the plugin changes')
    .option('--json', 'print one line of JSON for each test')
    .addHelpText(
      'after',
      '\nExits with 1 if a test fails, and with 2 if the plugin or a test file does not load or there is no test.' +
        '\n\nExample:\n  modula plugin test plugins/bookmarks --filter shared',
    )
    .action(async (path: string, _options: unknown, command: Command) => {
      const run = (): Promise<number> =>
        runAndPrint(path, command).catch((error: Error) => {
          warn(...error.message.split('\n'));
          return EXIT.notRun;
        });
      const { watch, json } = optionsOf<{ watch?: boolean }>(command);
      if (!watch) return void (process.exitCode = await run());
      const changes = (await import('../../authoring/changes.js')).changesOf(path);
      for (;;) {
        await changes.next();
        if (!json) console.clear();
        await run();
        warn('', `Ran at ${new Date().toLocaleTimeString()}. Watching ${path}; Ctrl-C stops.`);
      }
    });
}

async function runAndPrint(path: string, command: Command): Promise<number> {
  const options = optionsOf<{ filter?: string; timeout: number }>(command);
  const { filter = '', json, verbose = false } = options;
  const [{ runTests }, { reportJson, reportLines }, config] = await Promise.all([
    import('../../authoring/test-runner.js'),
    import('../../authoring/test-report.js'),
    authorConfig(command),
  ]);
  const start = performance.now();
  const tally = { passed: 0, failed: 0, unloaded: 0 };
  let file: string | undefined;
  await runTests(path, { config, filter, timeoutMs: options.timeout * 1000 }, (report) => {
    tally[report.failures.length === 0 ? 'passed' : 'failed']++;
    if (report.test === undefined) tally.unloaded++;
    if (json) return printJson(reportJson(report), 0);
    if (report.file !== file) print((file = report.file));
    print(...reportLines(path, report, verbose));
  });
  const { passed, failed, unloaded } = tally;
  if (passed + failed === 0) {
    throw new Error(
      filter === ''
        ? 'no test was found; a test is a global function whose name starts with test_'
        : `no test has "${filter}" in its name`,
    );
  }
  if (!json)
    print('', `${passed} passed, ${failed} failed (${Math.round(performance.now() - start)}ms)`);
  if (unloaded > 0) return EXIT.notRun;
  return failed > 0 ? EXIT.failed : EXIT.passed;
}

function seconds(text: string): number {
  const value = Number(text.replace(/(?<=\d)s$/, ''));
  if (value > 0 && value <= MAX_TIMEOUT_SECONDS) return value;
  throw new InvalidArgumentError(`It must be above 0 and at most ${MAX_TIMEOUT_SECONDS} seconds.`);
}
