import type { Plan } from '../../../../admin/version-wire.js';
import { standingOf } from '../../../client/plan-words.js';
import { Badge, Card, Heading, plural, Row, Rows, type Content } from '../../kit/index.js';
import { byKind, Described } from '../permission-words.js';

const STANDINGS = {
  new: ['warn', 'New'],
  changed: ['warn', 'Changed'],
  same: ['plain', 'As before'],
  revoked: ['plain', 'Stays revoked'],
  pending: ['warn', 'Left for you to approve'],
} as const;

/** What activating a version would grant. */
export function PermissionsCard({ plan, isKnown }: { plan: Plan; isKnown: boolean }): Content {
  const { permissions, replaces } = plan;
  const dropped = plan.changes?.permissions.removed ?? [];
  const asked = isKnown ? permissions : [];
  return (
    <Card>
      <Heading
        title="What it asks for"
        note={isKnown ? summary(plan) : 'That is not known until it can be tried.'}
      />
      {byKind(asked).map(([title, ofKind]) => (
        <div class="group" key={title}>
          <h3>{title}</h3>
          <Rows>
            {ofKind.map((permission) => {
              const standing = standingOf(permission, plan);
              const [tone, word] = STANDINGS[standing];
              return (
                <Row
                  key={permission.item}
                  aside={(replaces ?? standing !== 'new') && <Badge tone={tone}>{word}</Badge>}
                >
                  <Described
                    {...permission}
                    sensitive={permission.sensitive && standing !== 'same'}
                  />
                </Row>
              );
            })}
          </Rows>
        </div>
      ))}
      {dropped.length > 0 && (
        <div class="group">
          <h3>No longer asked for</h3>
          <Rows>
            {dropped.map((permission) => (
              <Row key={`${permission.kind} ${permission.item}`}>
                <Described {...permission} sensitive={false} />
              </Row>
            ))}
          </Rows>
        </div>
      )}
    </Card>
  );
}

function summary(plan: Plan): string {
  const { permissions, replaces } = plan;
  if (permissions.length === 0) return 'Nothing.';
  if (!replaces) return 'Activating it approves this list. You can revoke any of it later.';
  const news = permissions.filter((one) => ['new', 'changed'].includes(standingOf(one, plan)));
  return news.length === 0
    ? 'Nothing more than it has now.'
    : `Going ahead approves ${plural(news.length, 'permission')} that it does not have now.`;
}
