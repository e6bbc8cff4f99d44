// What waits for an administrator to decide.
import type { Description } from '../../../lifecycle/approvals/permissions.js';
import type { Plugin } from '../../../lifecycle/plugin/plugin.js';
import { reviewedPermissions } from '../review.js';
import { counted, type Finding } from './finding.js';

/** `reviewed` describes the version that was there at the last approval. */
export function unreviewed(plugin: Plugin, reviewed: Description | undefined): Finding {
  const { name, description } = plugin;
  const states = reviewedPermissions(plugin).map(({ state }) => state);
  const pending = states.filter((state) => state === 'pending').length;
  if (pending > 0)
    return {
      kind: 'approval',
      severity: 'todo',
      brief: `${pending} to approve`,
      title: `${name} is waiting for ${counted(pending, 'approval')}`,
      advice: 'Read what it asks for, and approve what you trust. Until then, those parts are off.',
    };
  return (
    states.includes('approved') &&
    reviewed?.checksum !== description?.checksum &&
    reviewed && {
      kind: 'code_changed',
      severity: 'todo',
      brief: 'code changed',
      title: `The code of ${name} has changed since it was approved`,
      advice:
        'It runs with the permissions that it had. If you expected the change, mark it as reviewed. If not, disable it.',
    }
  );
}

export function staged(name: string, version: string, isNew: boolean): Finding {
  return {
    kind: 'staged',
    severity: 'todo',
    brief: `${version} to review`,
    title: `${name} ${version} is ready for review`,
    advice: `${isNew ? 'It does nothing' : 'The present version stays'} until you activate it. You can also discard it.`,
  };
}

export function newFolder(folder: string): Finding {
  return {
    kind: 'folder',
    folder,
    severity: 'todo',
    brief: 'not loaded',
    title: `A plugin was copied to the server, in the folder ${folder}`,
    advice: 'It does nothing until you have reviewed and activated it.',
  };
}
