import { createInterface, type Interface } from 'node:readline/promises';

/** Asks on the terminal, unless `yes`. Where nobody can see the question it throws: silence is no consent. */
export async function confirm(question: string, yes: boolean | undefined): Promise<boolean> {
  if (yes) return true;
  if (!process.stdin.isTTY || !process.stderr.isTTY)
    throw new Error(
      'there is no terminal to ask on, so nothing was changed; pass --yes to go ahead',
    );
  return /^y(es)?$/i.test(await ask(`${question} [y/N] `));
}

/** One line from the terminal. Throws if the user breaks off. */
export function ask(question: string): Promise<string> {
  return answerOn(createInterface({ input: process.stdin, output: process.stderr }), question);
}

/** As `ask`, without showing what is typed. */
export function askUnseen(question: string): Promise<string> {
  // It turns the terminal's echo off, and has no output to echo to.
  const terminal = createInterface({ input: process.stdin, terminal: true });
  process.stderr.write(question);
  return answerOn(terminal, '').finally(() => process.stderr.write('\n'));
}

async function answerOn(terminal: Interface, question: string): Promise<string> {
  // Ctrl-C and Ctrl-D close the interface, and on some versions of Node reject as well.
  const closed = new Promise<void>((resolve) => terminal.once('close', resolve));
  const asked = terminal.question(question).catch(() => undefined);
  const answer = await Promise.race([asked, closed]);
  terminal.close();
  if (typeof answer !== 'string') throw new Error('\ninterrupted; nothing was changed');
  return answer.trim();
}
