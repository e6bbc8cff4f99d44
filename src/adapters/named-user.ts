import type { User } from '../index.js';

/** People often give their e-mail address as their name, and plugins are not to learn it. */
export function namedUser(id: string, names: readonly unknown[], role: string): User {
  const name = names.find((one) => typeof one === 'string' && one !== '' && !one.includes('@'));
  return { id, name: String(name ?? id), role };
}
