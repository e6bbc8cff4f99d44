// What keeps a plugin from running as it should.
import type { Plugin } from '../../../lifecycle/plugin/plugin.js';
import { absencesOf } from '../../../lifecycle/plugin/problems.js';
import type { Fault } from '../../../storage/database.js';
import type { NodeInfo } from '../../wire.js';
import { counted, type Finding } from './finding.js';

const FAULTS: Readonly<Record<Fault, string>> = {
  missing: 'has gone missing',
  replaced: 'was replaced while in use',
  full: 'has run out of space',
  'read-only': 'cannot be written to',
  damaged: 'is damaged',
  failing: 'is failing',
};

/** Without a `plugin`, it is the host's. */
export function storageFault(fault: Fault | undefined, plugin?: string): Finding {
  return (
    fault && {
      kind: 'storage',
      severity: 'problem',
      brief: `storage ${fault}`,
      title: `${plugin ? `The storage of ${plugin}` : "The site's storage"} ${FAULTS[fault]}`,
      advice: 'Changes may not be saved. Tell whoever runs the server now.',
    }
  );
}

export function absentHooks(plugin: Plugin): Finding {
  const absences = absencesOf(plugin);
  const refuses = absences.some((one) => one.refuses);
  const cure = plugin.state === 'running' ? 'Approve its new version' : 'Get it to start';
  return (
    absences.length > 0 && {
      kind: 'hooks_absent',
      severity: refuses ? 'problem' : 'todo',
      brief: refuses ? 'refuses content' : 'hooks cannot run',
      title: refuses
        ? `Some content cannot be saved or shown, because ${plugin.name} cannot check it`
        : `${plugin.name} is not acting on content as you approved it to`,
      advice: `${cure}, disable it, or go on without this part of it.`,
      detail: absences.map(({ problem }) => problem).join('\n'),
    }
  );
}

/** `missing` names the required settings that have no value. */
export function failedLoad({ name, state, failure }: Plugin, missing: readonly string[]): Finding {
  if (failure === undefined || state === 'loading') return undefined;
  const runs = state === 'running';
  if (missing.length > 0)
    return {
      kind: 'settings_missing',
      severity: 'problem',
      brief: 'needs settings',
      title: `${name} needs ${counted(missing.length, 'setting')} before ${runs ? 'its new code' : 'it'} can start`,
      advice: `Fill in: ${missing.join(', ')}.`,
      detail: failure,
    };
  return {
    kind: runs ? 'reload_failed' : 'load_failed',
    severity: 'problem',
    brief: runs ? 'reload failed' : 'load failed',
    title: runs ? `The new code of ${name} could not start` : `${name} could not start`,
    advice: runs
      ? 'Its earlier code is still running. Send the details to its author, and try again once it is mended.'
      : 'It does nothing meanwhile. Try again. If that fails, send the details to its author, or go back to an earlier version.',
    detail: failure,
  };
}

export function paused({ name, state, breaker, hookBreakers: { tripped } }: Plugin): Finding {
  const routes = breaker.state !== 'closed';
  if (state !== 'running' || (!routes && tripped.length === 0)) return undefined;
  const effects = [
    routes && 'Requests to it get an error, until one that is let through as a test succeeds.',
    tripped.length > 0 && 'It has stopped acting on some content, which may be refused meanwhile.',
    'Its logs show the cause. Resume it once that is put right.',
  ];
  const details = [
    routes && `the breaker is ${breaker.state}`,
    ...tripped.map((hook) => `hook ${hook} has tripped`),
  ];
  return {
    kind: 'paused',
    severity: 'problem',
    brief: 'paused after errors',
    title: `${name} was paused after repeated errors`,
    advice: effects.filter(Boolean).join(' '),
    detail: details.filter(Boolean).join('\n'),
  };
}

export function notStored(name: string, orders: readonly string[]): Finding {
  return (
    orders.length > 0 && {
      kind: 'not_stored',
      severity: 'problem',
      brief: 'change not saved',
      title: `A change to ${name} is in force, but could not be saved`,
      advice:
        'Saving is tried again every second, and a restart before then would undo the change. Tell whoever runs the server.',
      detail: orders.join('\n'),
    }
  );
}

export function slowSwitch(name: string): Finding {
  return {
    kind: 'switch_slow',
    severity: 'problem',
    brief: 'changing version',
    title: `${name} is taking long to change its version`,
    advice: 'It is unavailable until its data is converted. Wait, or disable it to give that up.',
  };
}

/** A column that is merely left over is what most upgrades leave, and asks for nothing. */
export function schemaDrift({ name, version }: Plugin): Finding {
  const drift = version?.drift.filter(({ kind, breaks }) => breaks === true || kind !== 'extra');
  if (!drift?.length) return undefined;
  const breaks = drift.some((one) => one.breaks);
  return {
    kind: 'schema_drift',
    severity: breaks ? 'problem' : 'todo',
    brief: 'tables differ',
    title: `The tables of ${name} are not laid out as it expects`,
    advice: `${breaks ? 'Saving to them will fail.' : 'It may not work fully.'} Send the details to its author, who can mend that in a new version.`,
    detail: drift.map(({ table, column, kind }) => `${table}.${column}: ${kind}`).join('\n'),
  };
}

/** `others` run other files than this node does. */
export function nodesDiffer(name: string, others: readonly NodeInfo[]): Finding {
  return (
    others.length > 0 && {
      kind: 'nodes_differ',
      severity: 'todo',
      brief: 'servers differ',
      title: `Another server of this site runs a different version of ${name}`,
      advice:
        'That is normal while an update goes out. If it lasts, tell whoever runs the servers.',
      detail: others
        .map(({ node, version, checksum }) => `${node}: ${version} (${checksum.slice(0, 12)})`)
        .join('\n'),
    }
  );
}

/** `problems` are those of the entries of `plugin_paths` that lead to the plugin. */
export function missingPaths(name: string, problems: readonly string[]): Finding {
  return {
    kind: 'path_missing',
    severity: 'problem',
    brief: 'address not served',
    title: `An address of the site leads to ${name}, which does not answer it`,
    advice:
      'Visitors are told that it was not found. Add the plugin, or send the details to whoever runs the server.',
    detail: problems.join('\n'),
  };
}
