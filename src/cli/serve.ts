import type { Command } from 'commander';
import { optionsOf } from './command.js';

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('run the CMS and its plugins')
    .addHelpText('after', '\nExample:\n  modula serve --config site/modula.config.json')
    .action(async (_options: unknown, command: Command) => {
      const { config: configFile, overlay, verbose } = optionsOf(command);
      const stopped = new Promise((resolve) =>
        process.on('SIGTERM', resolve).on('SIGINT', resolve),
      );
      const [{ loadConfig }, { createLogger }, { startCms }] = await Promise.all([
        import('../config/load.js'),
        import('../cms/logger.js'),
        import('../cms/server.js'),
      ]);
      const { config } = loadConfig(configFile, overlay);
      const logger = await createLogger(verbose ? 'debug' : config.log_level);
      const cms = await startCms({ config, configFile, overlay, logger });
      try {
        await Promise.race([stopped, cms.loaded.then(() => stopped)]);
      } finally {
        logger.info('shutting down');
        await cms.close();
      }
    });
}
