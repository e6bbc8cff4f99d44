import type { Command } from 'commander';
import type { ServeOptions } from '../cms/server.js';
import { optionsOf } from './command.js';

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('run the CMS and its plugins')
    .addHelpText('after', '\nExample:\n  modula serve --config site/modula.config.json')
    .action(async (_options: unknown, command: Command) => {
      const { config: configFile, overlay, verbose } = optionsOf(command);
      const [{ loadConfig }, { createLogger }] = await Promise.all([
        import('../config/load.js'),
        import('../cms/logger.js'),
      ]);
      const { config } = loadConfig(configFile, overlay);
      const logger = await createLogger(verbose ? 'debug' : config.log_level);
      await serveUntilStopped({ config, configFile, overlay, logger });
    });
}

/** Runs the CMS until a signal comes. `onLoaded` is called once every plugin has loaded or failed. */
export async function serveUntilStopped(
  options: ServeOptions,
  onLoaded?: (url: string) => Promise<void>,
): Promise<void> {
  const stopped = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const cms = await (await import('../cms/server.js')).startCms(options);
  try {
    await Promise.race([stopped, cms.loaded.then(() => onLoaded?.(cms.url)).then(() => stopped)]);
  } finally {
    options.logger.info('shutting down');
    await cms.close();
  }
}
