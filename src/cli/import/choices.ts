// The flags by which an administrator settles what the source does not say.
import { didYouMean } from '../../config/nearest.js';
import type { IncomingColumn } from '../../protocol/modulacms-import.js';
import type { ModulacmsSource, SourceTable } from '../../storage/modulacms/source.js';

const ALL = 'all';

export interface Choices {
  readonly dryRun?: boolean;
  readonly plugin?: readonly string[];
  readonly replace?: readonly string[];
  readonly skip?: readonly string[];
  readonly owner?: readonly string[];
  readonly asNumber?: readonly string[];
  readonly asText?: readonly string[];
  readonly dropUnfit?: readonly string[];
}

/** A flag that named nothing would otherwise seem to have been heeded. */
export function checkChoices(
  choices: Choices,
  tables: readonly SourceTable[],
  plugins: readonly string[],
): void {
  const names = tables.map(({ name }) => name);
  const columns = tables.flatMap(({ name, columns }) =>
    columns.map((one) => `${name}.${one.name}`),
  );
  const check = (
    flag: string,
    given: readonly string[] = [],
    what: string,
    known: readonly string[],
  ): void => {
    const stray = given.find((name) => !known.includes(name));
    if (stray !== undefined)
      throw new Error(
        `${flag}: ${JSON.stringify(stray)} is not ${what}${didYouMean(stray, known)}`,
      );
  };
  check('--plugin', choices.plugin, 'a plugin of this server', plugins);
  check('--replace', choices.replace, 'a plugin of this server', plugins);
  check('--skip', choices.skip, "a plugin's table in the source", names);
  const owned = choices.owner?.map((one) => one.split('=')[0] ?? '') ?? [];
  check('--owner', owned, "a plugin's table in the source", names);
  for (const [flag, given] of [
    ['--as-number', choices.asNumber],
    ['--as-text', choices.asText],
    ['--drop-unfit', choices.dropUnfit],
  ] as const)
    check(flag, given, 'a table.column of the source', [...columns, ALL]);

  const both = choices.asNumber?.find((name) => choices.asText?.includes(name));
  if (both) throw new Error(`${both} is given to both --as-number and --as-text`);
  const twice = owned.find(
    (name, at) => owned.indexOf(name) !== at || choices.skip?.includes(name),
  );
  if (twice) throw new Error(`${twice} is given to --owner or --skip more than once`);
}

export function incomingColumns(
  { addsPoint }: ModulacmsSource,
  table: SourceTable,
  { asNumber = [], asText = [], dropUnfit = [] }: Choices,
): IncomingColumn[] {
  return table.columns.map((column) => {
    const names = [`${table.name}.${column.name}`, ALL];
    const chosen = names.find((name) => asNumber.includes(name) || asText.includes(name));
    const unchosen = addsPoint ? 'unknown' : 'text';
    return {
      ...column,
      points: chosen === undefined ? unchosen : asNumber.includes(chosen) ? 'number' : 'text',
      drop_unfit: names.some((name) => dropUnfit.includes(name)),
    };
  });
}
