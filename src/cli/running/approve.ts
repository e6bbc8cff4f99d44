import type { Command } from 'commander';
import type { PermissionKind, Review, ReviewedPermission } from '../../admin/wire.js';
import { isInForce } from '../../console/client/in-force.js';
import { didYouMean } from '../../config/nearest.js';
import { adminCommand, optionsOf, repeatable } from '../command.js';
import { connect } from '../connection.js';
import { count, report, warn } from '../output.js';
import { confirm } from '../prompt.js';
import { permissionLines, reviewLines } from './review.js';

/** Each kind's flags are `--<kind>` and `--all-<plural>`. */
const KINDS = [
  { kind: 'route', plural: 'routes', noun: 'route', example: '"GET /items"' },
  { kind: 'hook', plural: 'hooks', noun: 'hook', example: 'before_create:content_data' },
  { kind: 'domain', plural: 'domains', noun: 'domain', example: 'api.example.com' },
  { kind: 'core', plural: 'core', noun: 'core grant', example: 'content_data:read' },
  { kind: 'content', plural: 'content', noun: 'content grant', example: 'content_data:write' },
  { kind: 'job', plural: 'jobs', noun: 'job', example: 'nightly' },
  { kind: 'task', plural: 'tasks', noun: 'task', example: 'reindex' },
  { kind: 'screen', plural: 'screens', noun: 'screen grant', example: 'moderate' },
] as const;

type Verb = 'approve' | 'revoke';
type Selectors = Partial<
  Record<(typeof KINDS)[number]['kind'], string[]> &
    Record<
      'all' | 'yes' | 'dynamicCode' | `all${Capitalize<(typeof KINDS)[number]['plural']>}`,
      boolean
    >
>;

export function approveCommands(plugin: Command): void {
  for (const verb of ['approve', 'revoke'] as const) {
    const command = adminCommand(
      plugin,
      `${verb} <name>`,
      verb === 'approve' ? 'grant what a plugin asks for' : 'take back what a plugin was granted',
      `modula plugin ${verb} bookmarks --all`,
      `modula plugin ${verb} bookmarks --route "GET /links" --all-hooks --yes`,
    ).option('--all', 'everything; shows it and asks first');
    for (const { kind, plural, noun, example } of KINDS) {
      command
        .option(`--${kind} <${kind}>`, `one ${noun}, such as ${example}`, repeatable)
        .option(`--all-${plural}`, `every ${noun}`);
    }
    command.option('--dynamic-code', 'running code that is built at run time, with load');
    command.option('-y, --yes', 'do not ask').action((name: string) => decide(command, verb, name));
  }
}

async function decide(command: Command, verb: Verb, name: string): Promise<void> {
  const options = optionsOf<Selectors>(command);
  const whole = KINDS.filter(({ plural }) => options.all || options[`all${capital(plural)}`]);
  if (whole.length === 0 && !options.dynamicCode && !KINDS.some(({ kind }) => options[kind]))
    throw new Error(
      `say what to ${verb}: --all, ${KINDS.map(({ kind }) => `--${kind}`).join(', ')} or --dynamic-code; see --help`,
    );

  const client = await connect(options);
  const asked = await client.review(name);
  const review = verb === 'revoke' ? withOwedHooks(asked) : asked;
  if (review.checksum === '') throw new Error((await reviewLines(review)).join('\n'));
  const named = KINDS.flatMap(({ kind }) =>
    (options[kind] ?? []).map((item) => find(review, kind, item)),
  );
  if (options.dynamicCode) named.push(dynamicCodeOf(review));
  const swept = review.permissions.filter(
    (permission) =>
      (options.all || whole.some(({ kind }) => kind === permission.kind)) &&
      isOpen(verb, permission, review),
  );
  const chosen = [...new Set([...named, ...swept])];
  const unchanged = { ok: true, decided: [] };
  if (chosen.length === 0)
    return report(options, unchanged, () => [`Nothing to ${verb} for plugin "${name}".`]);

  if (swept.length > 0) {
    if (!(options.json && options.yes)) warn(...(await preview(review, chosen, verb, options)), '');
    const question = `${capital(verb)} ${count(chosen.length, 'permission')} for plugin "${name}"?`;
    if (!(await confirm(question, options.yes)))
      return report(options, unchanged, () => ['Nothing was changed.']);
  }
  const result = await client.decide(name, verb, {
    permissions: chosen.map(({ kind, item }) => ({ kind, item })),
    checksum: review.checksum,
  });
  await report(options, result, () =>
    [...KINDS, { kind: 'dynamic_code', noun: 'dynamic code grant' }].flatMap(({ kind, noun }) => {
      const number = chosen.filter((permission) => permission.kind === kind).length;
      return number > 0 ? [`${capital(verb)}d ${number} ${noun}(s) for plugin "${name}".`] : [];
    }),
  );
}

/** A hook that was approved in an earlier version still has an effect, and so can be revoked. */
function withOwedHooks(review: Review): Review {
  const owed = review.absent_hooks.map(({ hook, refuses, problem }): ReviewedPermission => ({
    kind: 'hook',
    item: hook,
    state: 'approved',
    description: problem,
    sensitive: refuses,
  }));
  const others = review.permissions.filter(
    ({ kind, item }) => kind !== 'hook' || !owed.some((hook) => hook.item === item),
  );
  return { ...review, permissions: [...others, ...owed] };
}

/** Approving again what still holds records that the changed files have been reviewed. */
function isOpen(verb: Verb, permission: ReviewedPermission, { changes }: Review): boolean {
  if (verb === 'revoke') return isInForce(permission);
  return permission.state !== 'approved' || changes !== null;
}

async function preview(
  review: Review,
  chosen: readonly ReviewedPermission[],
  verb: Verb,
  { all }: Selectors,
): Promise<string[]> {
  if (all && verb === 'approve') return reviewLines(review);
  return (await Promise.all(chosen.map(permissionLines))).flat();
}

function dynamicCodeOf({ plugin, permissions }: Review): ReviewedPermission {
  const found = permissions.find(({ kind }) => kind === 'dynamic_code');
  if (found) return found;
  throw new Error(`plugin "${plugin}" does not ask for dynamic_code`);
}

function find(
  { plugin, permissions }: Review,
  kind: PermissionKind,
  typed: string,
): ReviewedPermission {
  let item = typed.trim();
  if (kind === 'route')
    item = item.replace(/^(\w+)\s+/, (_, method: string) => `${method.toUpperCase()} `);
  if (kind === 'domain') item = item.toLowerCase();
  const ofKind = permissions.filter((permission) => permission.kind === kind);
  const found = ofKind.find((permission) => permission.item === item);
  if (found) return found;
  const known = ofKind.map((permission) => permission.item);
  const hint = didYouMean(item, known) || `; see modula plugin review ${plugin}`;
  throw new Error(`plugin "${plugin}" has no ${kind} "${item}"${hint}`);
}

function capital<Word extends string>(word: Word): Capitalize<Word> {
  return (word.charAt(0).toUpperCase() + word.slice(1)) as Capitalize<Word>;
}
