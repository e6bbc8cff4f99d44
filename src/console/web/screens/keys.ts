// Which key presses go to the plugin, and under what name.
import { keyNamed } from '../../../protocol/ui-keys.js';

/** A text box has no use for these. */
const PAST_TEXT = ['enter', 'esc', 'up', 'down', 'pgup', 'pgdown'];
export const SCROLLING = ['up', 'down', 'pgup', 'pgdown', 'home', 'end', 'space'];

/** Undefined for Tab, function keys, shortcuts and composition, which stay the browser's. */
export function keyName(event: KeyboardEvent): string | undefined {
  const { key, ctrlKey, altKey, metaKey, shiftKey, isComposing } = event;
  // Safari ends a composition before the Enter that ended it, and marks that key only so.
  if (isComposing || (event as { keyCode: number }).keyCode === 229 || metaKey) return undefined;
  const isCharacter = [...key].length === 1;
  if ((ctrlKey || altKey) && !(isCharacter && event.getModifierState('AltGraph'))) return undefined;
  if (isCharacter) return key === ' ' ? 'space' : key;
  const name = /^(Tab|F\d+)$/.test(key) ? undefined : keyNamed(key.replace(/^Arrow/, ''));
  return name && (shiftKey && name !== 'backspace' ? `shift+${name}` : name);
}

/**
 * Whether the control with the focus deals with the key itself. While `isAhead` of the plugin, a
 * text box does not: its text is about to change, or another box is about to take the keys.
 */
export function isTakenBy(target: Element, key: string, isAhead: boolean): boolean {
  if (target.closest('form, dialog')) return true;
  if (target.closest('button, summary')) return key === 'enter' || key === 'space';
  if (!target.matches('input')) return false;
  const isTyping = key === 'space' || key === 'backspace' || [...key].length === 1;
  return !PAST_TEXT.includes(key) && !(isAhead && isTyping);
}
