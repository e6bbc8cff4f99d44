import { AdminClient } from '../client/admin-client.js';
import { Console } from './console.js';
import type { Server } from './page.js';
import type { ScreenPath } from './screen-path.js';

/** Runs the console in this process's terminal, until the operator or a signal ends it. */
export async function runLocally(server: Server, screen: ScreenPath | undefined): Promise<void> {
  const { stdin: input, stdout: output, env } = process;
  const { name: user } = await new AdminClient(server).me();
  input.setRawMode(true);
  const size = (): { width: number; height: number } => ({
    width: output.columns,
    height: output.rows,
  });
  const running = new Console({ server, user, screen, terminal: { input, output, env, size } });
  const quit = (): void => running.quit();
  output.on('resize', () => running.resized()).on('error', quit);
  input.on('error', quit);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, quit);
  await running.closed.finally(() => input.setRawMode(false).pause());
}
