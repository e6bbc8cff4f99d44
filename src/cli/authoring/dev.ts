import type { Command } from 'commander';
import { optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { consoleLink } from '../console.js';
import { serveUntilStopped } from '../serve.js';

export function devCommand(program: Command): void {
  program
    .command('dev')
    .description('serve on this machine only, with everything approved, and reload on each save')
    .addHelpText(
      'after',
      '\nNo breaker opens, and an error response holds the traceback. The approvals are not stored.' +
        '\n\nExample:\n  modula dev',
    )
    .action(async (_options: unknown, command: Command) => {
      const options = optionsOf(command);
      const [{ loadConfig }, { forDevelopment }, { createLogger }, { createDevelopmentSystem }] =
        await Promise.all([
          import('../../config/load.js'),
          import('../../config/development.js'),
          import('../../cms/logger.js'),
          import('../../system.js'),
        ]);
      const { config: configFile, overlay, verbose } = options;
      const { config, warnings } = forDevelopment(loadConfig(configFile, overlay).config);
      const level = verbose || config.log_level === 'debug' ? 'debug' : 'info';
      const logger = await createLogger(level, true);
      for (const warning of warnings) logger.warn(warning);
      await serveUntilStopped(
        { config, configFile, overlay, logger, createSystem: createDevelopmentSystem },
        async (url) => {
          const link = await consoleLink(await connect({ ...options, url }));
          logger.info(
            [
              'ready, with everything approved; Ctrl-C stops',
              `Plugins  ${url}/api/v1/plugins/<name>/`,
              `Watching ${config.plugin_directory}`,
              `Console  ${link.url.href}`,
              '         That link signs you in once; "modula console" prints another.',
            ].join('\n'),
          );
        },
      );
    });
}
