import type { Logger } from 'pino';
import type { Config } from '../config/schema.js';
import { standardLogger, unblockStandardError } from '../io/standard-streams.js';

/** JSON lines on standard output, or readable ones when that is a terminal. */
export async function createLogger(level: Config['log_level']): Promise<Logger> {
  unblockStandardError();
  if (!process.stdout.isTTY) return standardLogger(level);
  const { default: pretty } = await import('pino-pretty');
  return standardLogger(
    level,
    pretty.prettyFactory({
      ignore: 'pid,hostname,plugin,traceback',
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
