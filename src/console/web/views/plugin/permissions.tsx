import { useRef } from 'preact/hooks';
import type { PermissionKind, Review, ReviewedPermission } from '../../../../admin/wire.js';
import { isInForce } from '../../../client/in-force.js';
import {
  ActionButton,
  actor,
  Badge,
  Card,
  Empty,
  Heading,
  Loaded,
  Moment,
  plural,
  reader,
  Row,
  Rows,
  useLoad,
  useMe,
  type Content,
} from '../../kit/index.js';
import { ChangesCard } from './changes.js';
import type { TabProps } from './tab.js';

const KINDS: Readonly<Record<PermissionKind, string>> = {
  route: 'Routes',
  hook: 'Content hooks',
  domain: 'Outside domains',
  content: 'Content',
  core: 'CMS tables',
  job: 'Scheduled jobs',
  task: 'Background tasks',
  screen: 'Screens for other users',
  dynamic_code: 'Dynamic code',
};

const STATES = {
  approved: ['good', 'Approved'],
  auto: ['good', 'Auto-approved'],
  pending: ['warn', 'Pending'],
  revoked: ['plain', 'Revoked'],
} as const;

type Verb = 'approve' | 'revoke';

interface Deciding {
  readonly review: Review;
  readonly offers: (verb: Verb) => boolean;
}

export function PermissionsTab({ plugin: { name }, reviewedChecksum }: TabProps): Content {
  const { admin } = useMe();
  const changed = useRef<Review>(undefined);
  return (
    <Loaded from={useLoad(() => reader().review(name), [name])}>
      {(review) => {
        // One approval clears the changes. They stay on show, so that no button moves under the pointer.
        if (changed.current?.checksum !== review.checksum || review.changes)
          changed.current = review;
        const { changes } = changed.current;
        const offers = (verb: Verb): boolean =>
          admin && (verb === 'revoke' || review.checksum === reviewedChecksum);
        return (
          <>
            <Summary review={review} offers={offers} />
            {changes && (
              <ChangesCard changes={changes} version={review.version}>
                <Accept review={review} offers={offers} />
              </ChangesCard>
            )}
            {Object.entries(KINDS).map(([kind, title]) => {
              const ofKind = review.permissions.filter((permission) => permission.kind === kind);
              return (
                ofKind.length > 0 && (
                  <Card key={kind}>
                    <Heading title={title} level="h3" />
                    <Rows>
                      {ofKind.map((one) => (
                        <Permission
                          key={one.item}
                          permission={one}
                          review={review}
                          offers={offers}
                        />
                      ))}
                    </Rows>
                  </Card>
                )
              );
            })}
          </>
        );
      }}
    </Loaded>
  );
}

async function decide(
  verb: Verb,
  chosen: readonly ReviewedPermission[],
  { plugin, checksum }: Review,
): Promise<string> {
  const permissions = chosen.map(({ kind, item }) => ({ kind, item }));
  await actor().decide(plugin, verb, { permissions, checksum });
  return `${plural(chosen.length, 'permission')} ${verb}d.`;
}

function Summary({ review, offers }: Deciding): Content {
  const { permissions, plugin, version, checksum } = review;
  if (permissions.length === 0)
    return (
      <Card>
        {checksum ? (
          <Empty title="It asks for nothing">It needs no permission to do its work.</Empty>
        ) : (
          <Empty title="Not known yet">What a plugin asks for shows here once it has loaded.</Empty>
        )}
      </Card>
    );
  const pending = permissions.filter(({ state }) => state === 'pending');
  const granted = permissions.filter(isInForce);
  const all = (verb: Verb, label: string, chosen: ReviewedPermission[]): Content =>
    chosen.length > 0 &&
    offers(verb) && (
      <ActionButton
        label={label}
        primary={verb === 'approve'}
        question={{
          title: `${plugin} ${version} will ${verb === 'approve' ? 'get' : 'lose'} ${plural(chosen.length, 'permission')}`,
          body: (
            <ul>
              {chosen.map((permission) => (
                <li>
                  <Described {...permission} />
                </li>
              ))}
            </ul>
          ),
        }}
        run={() => decide(verb, chosen, review)}
      />
    );
  return (
    <Heading
      title="What it asks for"
      note={`${granted.length} of ${permissions.length} in force.${pending.length > 0 ? ' Nothing that is pending takes effect until it is approved.' : ''}`}
    >
      {all('revoke', 'Revoke all', granted)}
      {all('approve', 'Approve all pending', pending)}
    </Heading>
  );
}

/** For new code that asks for nothing new: approving the same things again records it as reviewed. */
function Accept({ review, offers }: Deciding): Content {
  const approved = review.permissions.filter(({ state }) => state === 'approved');
  return (
    review.changes &&
    approved.length > 0 &&
    !review.permissions.some(({ state }) => state === 'pending') &&
    offers('approve') && (
      <ActionButton
        label="Mark as reviewed"
        run={() =>
          decide('approve', approved, review).then(() => 'The changes are marked as reviewed.')
        }
      />
    )
  );
}

function Described({ item, description, sensitive, warning }: ReviewedPermission): Content {
  return (
    <>
      <p class="line">
        <code class="item">{item}</code>
        {sensitive && <Badge tone="warn">Sensitive</Badge>}
      </p>
      <p class="quiet">{description}</p>
      {warning !== undefined && (
        <p class="line">
          <Badge tone="bad">No effect here</Badge>
          {warning}
        </p>
      )}
    </>
  );
}

function Permission({
  permission,
  review,
  offers,
}: Deciding & { permission: ReviewedPermission }): Content {
  const { item, state, decided_by: who, decided_at: when } = permission;
  const verb = isInForce(permission) ? 'revoke' : 'approve';
  const [tone, word] = STATES[state];
  return (
    <Row
      aside={
        <>
          <Badge tone={tone}>{word}</Badge>
          {offers(verb) && (
            <ActionButton
              label={verb === 'approve' ? 'Approve' : 'Revoke'}
              subject={item}
              run={() => decide(verb, [permission], review)}
            />
          )}
        </>
      }
    >
      <Described {...permission} />
      {when && (
        <p class="small quiet">
          {state === 'revoked' ? 'Revoked' : 'Approved'} by {who}, <Moment at={when} />
        </p>
      )}
    </Row>
  );
}
