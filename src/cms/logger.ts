import { destination, pino, type Logger } from 'pino';
import type { Config } from '../config/schema.js';

/** If whatever reads the log falls this far behind, lines are dropped rather than kept or waited for. */
const BACKLOG_BYTES = 32 * 1024 * 1024;

/** JSON lines on standard output, or readable ones when that is a terminal. */
export async function createLogger(level: Config['log_level']): Promise<Logger> {
  if (!process.stdout.isTTY)
    return pino({ level }, destination({ sync: false, maxLength: BACKLOG_BYTES }));
  const { default: pretty } = await import('pino-pretty');
  return pino(
    { level },
    pretty({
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
