import type { SettingDeclaration } from './settings.js';

/** A setting as one or more versions of a plugin declare it. */
export interface Declared {
  /** That of the version in service first, if it has one. */
  readonly by: readonly [SettingDeclaration, ...SettingDeclaration[]];
  /** The declaration of the version in service. */
  readonly current: SettingDeclaration | undefined;
}

/** The settings by name, of the `current` version and of those that may follow it. */
export function declaredBy(
  current: readonly SettingDeclaration[],
  coming: readonly SettingDeclaration[],
): Map<string, Declared> {
  const declared = new Map<string, Declared>();
  for (const one of [...current, ...coming]) {
    const earlier = declared.get(one.name);
    declared.set(one.name, {
      by: earlier ? [...earlier.by, one] : [one],
      current: current.find(({ name }) => name === one.name),
    });
  }
  return declared;
}
