import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Config } from '../../config/schema.js';
import { optionsOf } from '../command.js';
import { configOf } from '../connection.js';

/**
 * The author's tools need no config. They read one that is named on the command line, and with
 * `orDefault` also `modula.config.json` if it exists. Otherwise every key has its default.
 */
export async function authorConfig(command: Command, orDefault = false): Promise<Config> {
  const options = optionsOf(command);
  const named = command.getOptionValueSourceWithGlobals('config') !== 'default' || options.overlay;
  if (named || (orDefault && existsSync(options.config))) return configOf(options);
  return (await import('../../config/parse.js')).parseConfig({}, process.cwd()).config;
}
