import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Config } from '../config/schema.js';
import { optionsOf } from './command.js';

/**
 * The author's tools need no config. They read one that is named on the command line, and with
 * `orDefault` also `modula.config.json` if it exists. Otherwise every key has its default.
 */
export async function authorConfig(command: Command, orDefault = false): Promise<Config> {
  const { config: file, overlay } = optionsOf(command);
  const named = command.getOptionValueSourceWithGlobals('config') !== 'default' || overlay;
  if (named || (orDefault && existsSync(file)))
    return (await import('../config/load.js')).loadConfig(file, overlay).config;
  return (await import('../config/parse.js')).parseConfig({}, process.cwd()).config;
}
