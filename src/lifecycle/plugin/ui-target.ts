import { didYouMean } from '../../config/nearest.js';
import type { UiSession } from '../../pool/ui-session.js';
import type { User } from '../../protocol/calls.js';
import type { UiSubject, UiTarget } from '../../protocol/ui.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { Plugin } from './plugin.js';

/** The error may quote the plugin's data, so it is for admins. */
const FAULT = 'the plugin failed; an administrator can find the reason in its log';

/** Admins may open anything. Others may open a screen that declares their role, once that is approved. */
export function mayOpen(plugin: Plugin, screen: string | undefined, { role }: User): boolean {
  if (role === 'admin') return true;
  const declared = plugin.description?.manifest.screens.find(({ name }) => name === screen);
  return declared?.roles?.includes(role) === true && plugin.isApproved('screen', declared.name);
}

/** Throws unless the plugin is running and its manifest declares the subject. */
export function uiTarget(
  { name: plugin, version }: Plugin,
  subject: UiSubject,
  user: User,
): UiTarget {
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
    return { mode: 'screen', name, user, params: subject.params ?? {} };
  }
  const { mode, name } = find(interfaces, 'interface', subject.interface);
  return { mode, name, user, value: subject.value, config: subject.config ?? {} };
}

export function describeTarget({ mode, name }: UiTarget): string {
  return `${mode === 'screen' ? 'screen' : 'interface'} ${name}`;
}

export function labelOf({ description }: Plugin, { mode, name }: UiTarget): string {
  const views = description?.manifest[mode === 'screen' ? 'screens' : 'interfaces'];
  return views?.find((view) => view.name === name)?.label ?? name;
}

/** A session whose failures go to the plugin's log. Undefined when every UI VM is held. */
export function takeSession({ pool, log }: Plugin, target: UiTarget): UiSession | undefined {
  return pool?.ui?.take((failure) => {
    log.failure(describeTarget(target), failure);
    return target.user.role === 'admin' ? log.clean(failure.message) : FAULT;
  });
}
