import type { AttentionItem } from '../../attention-wire.js';

/** An item that is yet to be told its plugin. Anything falsy stands for none. */
export type Finding = Omit<AttentionItem, 'plugin'> | false | undefined;

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
