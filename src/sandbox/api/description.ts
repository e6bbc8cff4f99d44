// The author's own words on a route, hook, job or task, which the review shows beside ours.
import { cut } from '../../protocol/cut.js';
import type { Described } from '../../protocol/registrations.js';
import type { Options } from '../boundary/args.js';
import type { Call } from '../call/call.js';
import { toText } from '../lua/index.js';

const MAX_CHARS = 300;

/** For the `fields` of an options shape. */
export const DESCRIPTION_FIELD = {
  'description?': [
    'string',
    `What it is for, shown in the review as your words. Cut at ${MAX_CHARS} characters.`,
  ],
} as const;

export function described(call: Call, options: Options): Described {
  const given = options.value('description');
  if (given === undefined) return {};
  if (typeof given !== 'string') {
    call.log('warn', `${options.wrongType('description', 'a string').message}; it was ignored`);
    return {};
  }
  const characters = [...toText(cut(given, MAX_CHARS * 4)).trim()];
  return characters.length > 0 ? { description: characters.slice(0, MAX_CHARS).join('') } : {};
}
