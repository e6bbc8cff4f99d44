import type { Config } from '../config/schema.js';
import type { SettingDeclaration } from '../lifecycle/settings/settings.js';
import type { Candidate } from '../lifecycle/source/read-manifests.js';
import type { ReusingSupervisor } from './reusing-supervisor.js';
import { withRig } from './rig.js';
import { SETTINGS_FILE, withSubject, type Subject } from './subject.js';

/** For required settings that have no value. A string is tried as a host and then as a URL. */
const MADE_UP: readonly Readonly<Record<SettingDeclaration['type'], unknown>>[] = [
  { string: 'example.com', number: 1, integer: 1, boolean: true, table: {} },
  { string: 'https://example.com/a', number: 10, integer: 10, boolean: false, table: ['a'] },
];

export interface LoadFailure {
  readonly message: string;
  /** False when settings that had to be made up may be the cause. */
  readonly certain: boolean;
}

/** Loads the plugin once on empty data, with everything approved. Undefined if that works. */
export function trialLoad(plugin: {
  path: string;
  candidate: Candidate;
  config: Config;
  supervisor: ReusingSupervisor;
}): Promise<LoadFailure | undefined> {
  return withSubject(plugin, tryLoading).catch(({ message }: Error) => ({
    message,
    certain: true,
  }));
}

async function tryLoading(subject: Subject): Promise<LoadFailure | undefined> {
  const missing = subject.manifest.settings.filter(
    (one) => one.required && (subject.settings[one.name] ?? one.default) === undefined,
  );
  const load = (made: object): Promise<undefined> =>
    withRig({ ...subject, settings: { ...subject.settings, ...made } }, () =>
      Promise.resolve(undefined),
    );
  if (missing.length === 0) return load({});

  const messages = new Set<string>();
  for (const values of MADE_UP) {
    try {
      return await load(Object.fromEntries(missing.map(({ name, type }) => [name, values[type]])));
    } catch (error) {
      messages.add((error as Error).message);
    }
  }
  const [message = ''] = messages;
  const names = missing.map(({ name }) => name);
  const words = (text: string): string => ` ${text.toLowerCase().replace(/[^a-z\d]+/g, ' ')} `;
  const complaint = words(message.replace(/^\S+\.lua:\d+: /, ''));
  return {
    message: `${message}\nIt was tried with made-up values for ${names.join(', ')}; give others in ${SETTINGS_FILE}.`,
    certain: messages.size === 1 && !names.some((name) => complaint.includes(words(name))),
  };
}
