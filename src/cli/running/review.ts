import type { Command } from 'commander';
import type { Changes, Review, ReviewedPermission } from '../../admin/wire.js';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { paragraph, report } from '../output.js';

const MARKS = { added: '+', removed: '-', changed: '~' } as const;
const INDENT = 12;

export function reviewCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'review <name>',
    'show what a plugin asks for, and what changed since its last approval',
    'modula plugin review bookmarks',
  ).action(async (name: string, _options: unknown, command: Command) => {
    const options = optionsOf(command);
    const review = await (await connect(options)).review(name);
    const pending = review.permissions.filter(({ state }) => state === 'pending').length;
    const advice = ['', `${pending} pending. To approve: modula plugin approve ${name} --all`];
    await report(options, review, async () => [
      ...(await reviewLines(review)),
      ...(pending > 0 ? advice : []),
    ]);
  });
}

export async function reviewLines(review: Review): Promise<string[]> {
  const { plugin, version, state, permissions, changes } = review;
  if (review.checksum === '')
    return [
      `${plugin} has never loaded, so what it asks for is unknown: modula plugin info ${plugin}`,
    ];
  const lines = [
    `${plugin} ${version} (${state})`,
    ...(await paragraph(review.description, 2)),
    '',
  ];
  lines.push(permissions.length > 0 ? 'Asks for (! deserves a close look):' : 'Asks for nothing.');
  for (const permission of permissions) lines.push(...(await permissionLines(permission)));
  lines.push('');
  for (const { problem } of review.absent_hooks) lines.push(`Now: ${problem}.`);
  if (changes) lines.push(...changeLines(changes, version));
  else
    lines.push(
      review.reviewed_before ? 'Unchanged since the last approval.' : 'Never approved before.',
    );
  return lines;
}

export async function permissionLines(permission: ReviewedPermission): Promise<string[]> {
  const { kind, item, state, sensitive, decided_by: by, decided_at: at } = permission;
  const decision = by === undefined ? '' : `  (${by}, ${at?.slice(0, 10)})`;
  return [
    `${`${sensitive ? '!' : ' '} ${state}`.padEnd(INDENT)}${kind} ${item}${decision}`,
    ...(await meaningLines(permission, INDENT + 2)),
  ];
}

/** What every review says below a permission: our words, then the author's, then any warning. */
export async function meaningLines(
  { description, author_description: says, warning }: Omit<ReviewedPermission, 'state'>,
  indent: number,
): Promise<string[]> {
  return [
    ...(await paragraph(description, indent)),
    ...(says ? await paragraph(`The author says: ${JSON.stringify(says)}`, indent) : []),
    ...(warning ? await paragraph(`Warning: ${warning}`, indent) : []),
  ];
}

function changeLines(
  { from_version: from, permissions, files }: Changes,
  version: string,
): string[] {
  const kinds = Object.keys(MARKS) as (keyof typeof MARKS)[];
  return [
    'Changed since the last approval:',
    ...(from === version ? [] : [`  ~ version ${from} -> ${version}`]),
    ...kinds.flatMap((how) =>
      permissions[how].map(({ kind, item }) => `  ${MARKS[how]} ${kind} ${item}`),
    ),
    ...kinds.flatMap((how) => files[how].map((path) => `  ${MARKS[how]} file ${path}`)),
  ];
}
