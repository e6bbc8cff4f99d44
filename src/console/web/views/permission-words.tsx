// How a permission is shown, wherever it is reviewed.
import type { PermissionKind, PermissionRef, ReviewedPermission } from '../../../admin/wire.js';
import { Badge, type Content } from '../kit/index.js';

const KINDS: Readonly<Record<PermissionKind, string>> = {
  route: 'Web addresses that it answers',
  hook: 'When content is changed or read',
  domain: 'Other sites that it contacts',
  content: 'Your content',
  core: "The CMS's own data",
  job: 'Work on a schedule',
  task: 'Work in the background',
  screen: 'Screens for other users',
  dynamic_code: 'Code that cannot be reviewed',
};

/** Each kind that there is, under its title. */
export function byKind<One extends PermissionRef>(
  permissions: readonly One[],
): (readonly [title: string, ofKind: One[]])[] {
  return Object.entries(KINDS)
    .map(([kind, title]) => [title, permissions.filter((one) => one.kind === kind)] as const)
    .filter(([, ofKind]) => ofKind.length > 0);
}

export function Described({
  item,
  description,
  author_description: claim,
  sensitive,
  warning,
}: Omit<ReviewedPermission, 'state'>): Content {
  return (
    <>
      <p class="line">
        <code class="item">{item}</code>
        {sensitive && <Badge tone="warn">Look closely</Badge>}
      </p>
      <p>{description}</p>
      <Claim words={claim} />
      {warning !== undefined && (
        <p class="line">
          <Badge tone="bad">No effect here</Badge>
          {warning}
        </p>
      )}
    </>
  );
}

/** The author's own words, which nobody has checked. */
export function Claim({ words }: { words: string | undefined }): Content {
  return (
    words && (
      <p class="claim quiet">
        Its author says:{' '}
        <q>
          <bdi>{words}</bdi>
        </q>
      </p>
    )
  );
}
