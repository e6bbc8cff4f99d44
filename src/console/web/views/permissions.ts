import { isInForce } from '../../client/in-force.js';
import type {
  DecisionRequest,
  PermissionKind,
  Review,
  ReviewedPermission,
} from '../../../admin/wire.js';
import { actionButton } from '../actions.js';
import { actor, reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { moment, plural } from '../format.js';
import { badge, card, empty, heading, row } from '../parts.js';
import { changesCard } from './changes.js';
import type { Tab, TabContext } from './plugin-tab.js';

const KINDS: Readonly<Record<PermissionKind, string>> = {
  route: 'Routes',
  hook: 'Content hooks',
  domain: 'Outside domains',
  content: 'Content',
  core: 'CMS tables',
  job: 'Scheduled jobs',
  task: 'Background tasks',
  screen: 'Screens',
  dynamic_code: 'Dynamic code',
};

const STATES = {
  approved: badge('good', 'Approved'),
  auto: badge('good', 'Auto-approved'),
  pending: badge('warn', 'Pending'),
  revoked: badge('plain', 'Revoked'),
};

type Verb = 'approve' | 'revoke';

export const permissionsTab: Tab = (context) => {
  let changed: Review | undefined;
  return async () => {
    const review = await reader().review(context.name);
    // One approval clears the changes. They stay on show, so that no button moves under the pointer.
    if (changed?.checksum !== review.checksum || review.changes) changed = review;
    const { changes } = changed;
    return () => [
      review.permissions.length > 0 ? summary(review, context) : card(nothing(review)),
      changes && changesCard(changes, review.version, acceptButton(review, context)),
      Object.entries(KINDS).map(([kind, title]) => {
        const ofKind = review.permissions.filter((permission) => permission.kind === kind);
        const rows = ofKind.map((permission) => permissionRow(permission, review, context));
        return rows.length > 0 && card(heading(title, '', '', 'h3'), h('ul.rows', {}, rows));
      }),
    ];
  };
};

function nothing({ checksum }: Review): Content {
  return checksum
    ? empty('It asks for nothing', 'It has no routes, hooks, domains, CMS tables or jobs.')
    : empty('Not known yet', 'What a plugin asks for shows here once it has loaded.');
}

function offers(verb: Verb, review: Review, context: TabContext): boolean {
  return context.mayChange && (verb === 'revoke' || review.checksum === context.reviewedChecksum());
}

async function decide(
  verb: Verb,
  chosen: readonly ReviewedPermission[],
  review: Review,
): Promise<string> {
  const body: DecisionRequest = {
    permissions: chosen.map(({ kind, item }) => ({ kind, item })),
    checksum: review.checksum,
  };
  await actor().decide(review.plugin, verb, body);
  return `${plural(chosen.length, 'permission')} ${verb}d.`;
}

function summary(review: Review, context: TabContext): Content {
  const { permissions, plugin, version } = review;
  const pending = permissions.filter(({ state }) => state === 'pending');
  const granted = permissions.filter(isInForce);
  const all = (verb: Verb, label: string, chosen: ReviewedPermission[]): Content =>
    chosen.length > 0 &&
    offers(verb, review, context) &&
    actionButton({
      label,
      primary: verb === 'approve',
      question: {
        title: `${plugin} ${version} will ${verb === 'approve' ? 'get' : 'lose'} ${plural(chosen.length, 'permission')}`,
        body: h(
          'ul',
          {},
          chosen.map((permission) => h('li', {}, described(permission))),
        ),
      },
      run: () => decide(verb, chosen, review),
    });
  return heading(
    'What it asks for',
    `${granted.length} of ${permissions.length} in force.${pending.length > 0 ? ' Nothing that is pending takes effect until it is approved.' : ''}`,
    [all('revoke', 'Revoke all', granted), all('approve', 'Approve all pending', pending)],
  );
}

/** For new code that asks for nothing new: approving the same things again records it as reviewed. */
function acceptButton(review: Review, context: TabContext): Content {
  const approved = review.permissions.filter(({ state }) => state === 'approved');
  return (
    review.changes &&
    approved.length > 0 &&
    !review.permissions.some(({ state }) => state === 'pending') &&
    offers('approve', review, context) &&
    actionButton({
      label: 'Mark as reviewed',
      run: () =>
        decide('approve', approved, review).then(() => 'The changes are marked as reviewed.'),
    })
  );
}

function described({ item, description, sensitive, warning }: ReviewedPermission): Content {
  return [
    h('p.line', {}, h('code.item', {}, item), sensitive && badge('warn', 'Sensitive')),
    h('p.quiet', {}, description),
    warning !== undefined && h('p.line', {}, badge('bad', 'No effect here'), warning),
  ];
}

function permissionRow(
  permission: ReviewedPermission,
  review: Review,
  context: TabContext,
): Content {
  const { item, state, decided_by: who, decided_at: when } = permission;
  const verb = isInForce(permission) ? 'revoke' : 'approve';
  return row(
    item,
    [
      described(permission),
      when &&
        h(
          'p.small.quiet',
          {},
          `${state === 'revoked' ? 'Revoked' : 'Approved'} by ${who}, `,
          moment(when),
        ),
    ],
    [
      STATES[state],
      offers(verb, review, context) &&
        actionButton({
          label: verb === 'approve' ? 'Approve' : 'Revoke',
          subject: item,
          run: () => decide(verb, [permission], review),
        }),
    ],
  );
}
