import { useRef } from 'preact/hooks';
import type { Review, ReviewedPermission } from '../../../../admin/wire.js';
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
  person,
  plural,
  reader,
  Row,
  Rows,
  useLoad,
  useMe,
  type Content,
} from '../../kit/index.js';
import { byKind, Described } from '../permission-words.js';
import { ChangesCard } from './changes.js';
import type { TabProps } from './tab.js';

const STATES = {
  approved: ['good', 'Approved'],
  auto: ['good', 'Trusted in advance'],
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
            {byKind(review.permissions).map(([title, ofKind]) => (
              <Card key={title}>
                <Heading title={title} level="h3" />
                <Rows>
                  {ofKind.map((one) => (
                    <Permission key={one.item} permission={one} review={review} offers={offers} />
                  ))}
                </Rows>
              </Card>
            ))}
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
      note={`${granted.length} of ${permissions.length} approved.${pending.length > 0 ? ' Nothing that is pending takes effect until it is approved.' : ''}`}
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
      {state === 'auto' && (
        <p class="small quiet">
          The server's configuration lets this plugin have all that it asks for.
        </p>
      )}
      {when && (
        <p class="small quiet">
          {state === 'revoked' ? 'Revoked' : 'Approved'} by {person(who ?? '')},{' '}
          <Moment at={when} />
        </p>
      )}
    </Row>
  );
}
