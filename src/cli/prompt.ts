import { createInterface } from 'node:readline/promises';

/** Asks on the terminal, unless `yes`. Where nobody can see the question it throws: silence is no consent. */
export async function confirm(question: string, yes: boolean | undefined): Promise<boolean> {
  if (yes) return true;
  if (!process.stdin.isTTY || !process.stderr.isTTY)
    throw new Error(
      'there is no terminal to ask on, so nothing was changed; pass --yes to go ahead',
    );
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    // Ctrl-C and Ctrl-D close the interface, and on some versions of Node reject as well.
    const closed = new Promise<string>((resolve) => terminal.once('close', () => resolve('')));
    const answer = await Promise.race([terminal.question(`${question} [y/N] `), closed]).catch(
      () => '',
    );
    return /^y(es)?$/i.test(answer.trim());
  } finally {
    terminal.close();
  }
}
