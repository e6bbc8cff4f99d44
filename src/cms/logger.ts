import type { Logger } from 'pino';
import type { Config } from '../config/schema.js';
import { standardLogger, unblockStandardError } from '../io/standard-streams.js';

/** JSON lines on standard output, or `readable` ones, as a terminal gets by default. */
export async function createLogger(
  level: Config['log_level'],
  readable = process.stdout.isTTY,
): Promise<Logger> {
  unblockStandardError();
  if (!readable) return standardLogger(level);
  const { default: pretty } = await import('pino-pretty');
  return standardLogger(
    level,
    pretty.prettyFactory({
      ignore: 'pid,hostname,plugin,traceback,url,loaded',
      ...(!process.stdout.isTTY && { colorize: false }),
      translateTime: 'SYS:HH:MM:ss',
      singleLine: true,
      // Further lines are indented, so that no text can pose as an entry of its own.
      messageFormat: ({ plugin, msg, traceback }) =>
        `${typeof plugin === 'string' ? `${plugin}: ` : ''}${String(msg)}${typeof traceback === 'string' ? `\n${traceback}` : ''}`.replaceAll(
          '\n',
          '\n    ',
        ),
    }),
  );
}
