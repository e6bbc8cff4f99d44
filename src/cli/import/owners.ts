// Whose each table of the source is. ModulaCMS does not record it, and a name can fit several plugins.
import type { SourceTable } from '../../storage/modulacms/source.js';
import { sameName } from '../../storage/query/definition.js';
import { nameProblem, tablePrefix } from '../../storage/query/names.js';
import type { Choices } from './choices.js';

export interface KnownPlugin {
  readonly name: string;
  /** By its own names. Undefined unless it runs here. */
  readonly tables: readonly string[] | undefined;
}

export interface Claim {
  readonly plugin: string;
  /** The plugin's own name for the table. */
  readonly name: string;
}

export type Ownership = { readonly table: SourceTable } & (
  | ({ readonly state: 'owned' } & Claim)
  | { readonly state: 'skipped' }
  /** Until it is `disputed` no longer, none of its `plugins` is imported. */
  | {
      readonly state: 'disputed' | 'unclaimed';
      readonly plugins: readonly string[];
      readonly problem: string;
    }
);

export function findOwners(
  tables: readonly SourceTable[],
  plugins: readonly KnownPlugin[],
  nameLength: number,
  { owner = [], skip = [] }: Choices,
): Ownership[] {
  const storedAs = ({ plugin, name }: Claim): SourceTable | undefined => {
    const cut = (tablePrefix(plugin) + name).slice(0, nameLength);
    return tables.find((one) => one.name === cut) ?? tables.find((one) => sameName(one.name, cut));
  };
  const declared = plugins.flatMap(({ name: plugin, tables: own = [] }) =>
    own.map((name) => ({ plugin, name, table: storedAs({ plugin, name }) })),
  );
  return tables.map((table): Ownership => {
    if (skip.includes(table.name)) return { table, state: 'skipped' };
    const claims = declared.filter((claim) => claim.table === table);
    const given = owner.find((one) => one.split('=')[0] === table.name);
    if (given === undefined) return byDeclaration(table, claims, plugins);
    const claim = givenClaim(given, table, claims, plugins);
    if (storedAs(claim) !== table || nameProblem(claim.name, tablePrefix(claim.plugin)))
      throw new Error(`--owner: ${table.name} cannot be a table of ${given.split('=')[1]}`);
    return { ...claim, table, state: 'owned' };
  });
}

export function fits(table: SourceTable, plugin: string): boolean {
  return table.name.toLowerCase().startsWith(tablePrefix(plugin));
}

function byDeclaration(
  table: SourceTable,
  claims: readonly Claim[],
  plugins: readonly KnownPlugin[],
): Ownership {
  const fitting = plugins.filter(({ name }) => fits(table, name));
  // One that does not run here has not said which tables it has.
  const silent = fitting.filter(({ tables }) => !tables).map(({ name }) => name);
  const [claim] = claims;
  if (claim && claims.length === 1 && silent.length === 0)
    return { ...claim, table, state: 'owned' };

  const name = /^\w+$/.test(table.name) ? table.name : '<table>';
  const orSkip = `To go without it, pass --skip ${name}`;
  if (claim) {
    const readings = [
      ...claims.map((one) => `the table ${one.name} of ${one.plugin}`),
      ...silent.map((plugin) => `a table of ${plugin}, which does not run here`),
    ];
    const flags = claims.map((one) => `--owner ${name}=${one.plugin}.${one.name}`);
    const problem = `It may be ${readings.join(', or ')}. Say whose it is with ${flags.join(' or ')}. ${orSkip}`;
    return { table, state: 'disputed', plugins: claims.map(({ plugin }) => plugin), problem };
  }
  const names = fitting.map((plugin) => plugin.name);
  let problem = "Its name fits no plugin here. Copy the plugin's folder and restart the server.";
  if (silent.length > 0)
    problem = `Its name fits ${silent.join(' and ')}, which must run here first.`;
  else if (names.length > 0)
    problem = `No plugin here declares it. To import it all the same, pass ${names.map((plugin) => `--owner ${name}=${plugin}`).join(' or ')}.`;
  // A plugin may define a table only when it first needs it, and must not start to serve without its rows.
  const isAwaited = table.count > 0 && names.length > 0 && silent.length === 0;
  return {
    table,
    state: isAwaited ? 'disputed' : 'unclaimed',
    plugins: names,
    problem: `${problem} ${orSkip}`,
  };
}

function givenClaim(
  given: string,
  table: SourceTable,
  claims: readonly Claim[],
  plugins: readonly KnownPlugin[],
): Claim {
  const [, plugin, name] = /^[^=]+=(\w+)(?:\.(\w+))?$/.exec(given) ?? [];
  if (plugin === undefined)
    throw new Error(
      `--owner must look like ${table.name}=<plugin> or ${table.name}=<plugin>.<table>`,
    );
  if (!plugins.find((one) => one.name === plugin)?.tables)
    throw new Error(`--owner: no plugin named ${plugin} that could own ${table.name} is running`);
  const own = claims.filter((claim) => claim.plugin === plugin).map((claim) => claim.name);
  if (name === undefined && own.length > 1)
    throw new Error(
      `--owner: ${table.name} may be ${own.map((one) => `${plugin}.${one}`).join(' or ')}; name one`,
    );
  return { plugin, name: name ?? own[0] ?? table.name.slice(tablePrefix(plugin).length) };
}
