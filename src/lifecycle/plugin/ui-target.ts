import { didYouMean } from '../../config/nearest.js';
import type { UiSession } from '../../pool/ui-session.js';
import type { UiSubject, UiTarget } from '../../protocol/ui.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { Plugin } from './plugin.js';

/** Throws unless the plugin is running and its manifest declares the subject. */
export function uiTarget({ name: plugin, version }: Plugin, subject: UiSubject): UiTarget {
  if (!version) throw new LifecycleError('CONFLICT', `${plugin} is not running`);
  const { screens, interfaces } = version.description.manifest;
  const find = <View extends { name: string }>(
    views: readonly View[],
    kind: string,
    name: string,
  ): View => {
    const found = views.find((view) => view.name === name);
    if (found) return found;
    const hint = didYouMean(
      name,
      views.map((view) => view.name),
    );
    throw new LifecycleError('NOT_FOUND', `${plugin} has no ${kind} "${name}"${hint}`);
  };
  if ('screen' in subject) {
    const { name } = find(screens, 'screen', subject.screen);
    return { mode: 'screen', name, params: subject.params ?? {} };
  }
  const { mode, name } = find(interfaces, 'interface', subject.interface);
  return { mode, name, value: subject.value, config: subject.config ?? {} };
}

export function describeTarget({ mode, name }: UiTarget): string {
  return `${mode === 'screen' ? 'screen' : 'interface'} ${name}`;
}

/** A session whose failures go to the plugin's log. Undefined when every UI VM is held. */
export function takeSession({ pool, log }: Plugin, target: UiTarget): UiSession | undefined {
  return pool?.ui?.take((failure) => {
    log.failure(describeTarget(target), failure);
    return log.clean(failure.message);
  });
}
