import type { Command } from 'commander';
import type { Setting, SettingsResult } from '../../admin/settings-wire.js';
import { AdminClientError } from '../../console/client/admin-client.js';
import { adminCommand, optionsOf, repeatable } from '../command.js';
import { connect } from '../connection.js';
import { paragraph, printJson, report, table, warn } from '../output.js';

const SHOWN_CHARS = 60;
const SOURCES = { config: 'config (fixed)', stored: 'stored', default: 'default', none: '-' };

interface Options {
  readonly unset?: readonly string[];
  readonly stdin?: readonly string[];
}

export function settingsCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'settings <name> [key=value...]',
    "list a plugin's settings, or change them on all nodes",
    'modula plugin settings webhook',
    `modula plugin settings webhook 'actions=["publish"]'`,
    'modula plugin settings webhook --stdin secret < secret.txt',
    'modula plugin settings webhook --unset actions',
  )
    .option('--unset <key>', 'remove a stored value; may be repeated', repeatable)
    .option(
      '--stdin <key>',
      'read this value from standard input, or ask for it unseen',
      repeatable,
    )
    .action(async (name: string, pairs: string[], _options: unknown, command: Command) => {
      const options = optionsOf<Options>(command);
      const client = await connect(options);
      const values = await valuesOf(pairs, options);
      if (values.size === 0) {
        const listed = await client.settings(name);
        return report(options, listed, () =>
          listed.settings.length === 0
            ? [`Plugin "${name}" has no settings.`]
            : list(listed.settings),
        );
      }
      const result = await client
        .changeSettings(name, { values: Object.fromEntries(values) })
        .catch((error: unknown) => {
          if (options.json && error instanceof AdminClientError && error.fields)
            printJson({ error: error.message, fields: error.fields });
          throw error;
        });
      await report(options, result, () => outcome(result, values));
      if (!options.json) warn(...warnings(result));
    });
}

/** By name. Null unsets. */
async function valuesOf(
  pairs: readonly string[],
  { unset = [], stdin = [] }: Options,
): Promise<Map<string, string | null>> {
  const values = new Map<string, string | null>();
  const add = (key: string, value: string | null): void => {
    if (values.has(key)) throw new Error(`${key} is given twice; nothing was changed`);
    values.set(key, value);
  };
  for (const [index, pair] of pairs.entries()) {
    const at = pair.indexOf('=');
    // It is not quoted, since it may be a secret that has lost its key.
    if (at < 1)
      throw new Error(
        `setting number ${index + 1} is not written as key=value; put quotes around a value with spaces`,
      );
    add(pair.slice(0, at), pair.slice(at + 1));
  }
  for (const key of unset) add(key, null);
  if (stdin.length > 1 && !process.stdin.isTTY)
    throw new Error(
      'standard input holds one value, so give --stdin once unless you are at a terminal',
    );
  for (const key of stdin) {
    if (key.includes('=')) throw new Error('--stdin takes the name of a setting, without a value');
    add(key, await (await import('./read-value.js')).readValue(key));
  }
  return values;
}

async function list(settings: readonly Setting[]): Promise<string[]> {
  const rows = await table([
    ['SETTING', 'TYPE', 'VALUE', 'FROM', 'DEFAULT', ''],
    ...settings.map((one) => [
      one.name,
      [one.type ?? '-', one.required && 'required', one.secret && 'secret']
        .filter(Boolean)
        .join(', '),
      one.secret && one.source !== 'none' ? '***' : shown(one.value),
      SOURCES[one.source],
      shown(one.default),
      '',
    ]),
  ]);
  const lines = rows.slice(0, 1);
  for (const [at, one] of settings.entries()) {
    lines.push(rows[at + 1] ?? '');
    const remarks = [
      one.description,
      one.upcoming && 'For the next version.',
      one.source === 'config' && one.stored && 'The config overrides a stored value.',
      one.problem && `! ${one.name} ${one.problem}`,
    ];
    for (const remark of remarks) if (remark) lines.push(...(await paragraph(remark, 4)));
  }
  return lines;
}

function shown(value: unknown): string {
  if (value === null) return '-';
  const chars = [...JSON.stringify(value)];
  return chars.slice(0, SHOWN_CHARS).join('') + (chars.length > SHOWN_CHARS ? '…' : '');
}

async function outcome(
  { plugin, state, restarted, failed_reason: failure, awaiting_approval: awaiting }: SettingsResult,
  values: ReadonlyMap<string, string | null>,
): Promise<string[]> {
  const changes = [...values].map(([key, value]) => `${value === null ? 'Unset' : 'Set'} ${key}.`);
  const later = state === 'stopped' ? 'when it is enabled' : 'with its next version';
  const effect = restarted
    ? `Plugin "${plugin}" runs with the new settings.`
    : `Plugin "${plugin}" gets the new settings ${later}.`;
  const lines = failure === undefined ? [...changes, effect] : changes;
  if (awaiting.length === 0) return lines;
  return [
    ...lines,
    '',
    'These await approval, and do not work until then:',
    ...(await table(awaiting.map(({ kind, item }) => [`  ${kind}`, item]))),
    `Review them: modula plugin review ${plugin}`,
  ];
}

function warnings({ plugin, failed_reason: failure, notes }: SettingsResult): string[] {
  const failed =
    failure === undefined
      ? []
      : [`plugin "${plugin}" still does not load:`, ...failure.split('\n')];
  return [...notes.map((note) => `note: ${note}`), ...failed];
}
