import { useState } from 'preact/hooks';
import type { Token } from '../../../../admin/token-wire.js';
import { TokenClient } from '../../../client/token-client.js';
import {
  ActionButton,
  actor,
  Badge,
  Button,
  Card,
  Empty,
  Heading,
  Loaded,
  Moment,
  reader,
  Row,
  Rows,
  useLoad,
  useMe,
  useTitle,
  type Content,
} from '../../kit/index.js';
import { CreateDialog, roleInWords } from './create.js';
import { HandOverDialog, type HandOver } from './hand-over.js';

/** `#/tokens` */
export function TokensPage(): Content {
  useTitle('Tokens');
  const load = useLoad(() => new TokenClient(reader()).list(), []);
  const [dialog, setDialog] = useState<'create' | HandOver>();
  const close = (): void => setDialog(undefined);
  return (
    <>
      <Heading
        level="h1"
        title="Tokens"
        note="A token is the password of one person or program. Give each their own, so that you can take it back."
      >
        <Button label="New token" primary onClick={() => setDialog('create')} />
      </Heading>
      <Loaded from={load}>
        {({ tokens }) => (
          <Card>
            {tokens.length === 0 ? (
              <Empty title="No tokens yet">Make one to let an editor in.</Empty>
            ) : (
              <Rows>
                {tokens.map((token) => (
                  <TokenRow key={token.id} token={token} all={tokens} onLink={setDialog} />
                ))}
              </Rows>
            )}
          </Card>
        )}
      </Loaded>
      {dialog === 'create' && <CreateDialog onCreated={setDialog} onClose={close} />}
      {typeof dialog === 'object' && <HandOverDialog {...dialog} onClose={close} />}
    </>
  );
}

function TokenRow({
  token: { id, name, role, created_at: at },
  all,
  onLink,
}: {
  token: Token;
  all: readonly Token[];
  onLink: (handOver: HandOver) => void;
}): Content {
  const isMine = useMe().id === id;
  const isLastAdmin = role === 'admin' && all.filter((each) => each.role === role).length === 1;
  const link = async (): Promise<undefined> =>
    void onLink({ name, link: await new TokenClient(actor()).link(id) });
  const body = (
    <>
      <p>
        Whoever uses it is signed out at once, and its sign-in links stop working. This cannot be
        undone.
      </p>
      {isLastAdmin && (
        <p class="notice warn">
          This is the last admin token. Without one, an admin may need whoever runs the server to
          let them in.
        </p>
      )}
    </>
  );
  return (
    <Row
      aside={
        !isMine && (
          <>
            {role !== 'admin' && (
              <ActionButton label="Sign-in link" subject={`for ${name}`} run={link} />
            )}
            <ActionButton
              label="Revoke"
              subject={name}
              question={{ title: `Revoke the token of ${name}?`, body, danger: true }}
              run={() =>
                new TokenClient(actor()).revoke(id).then(() => `The token of ${name} is revoked.`)
              }
            />
          </>
        )
      }
    >
      <p class="line">
        <strong dir="auto">{name}</strong>{' '}
        <Badge tone={role === 'admin' ? 'warn' : 'plain'}>{roleInWords(role)}</Badge>
      </p>
      <p class="small quiet">
        Made <Moment at={at} />.
        {isMine && ' You are signed in with it. To revoke it, sign in with another admin token.'}
      </p>
    </Row>
  );
}
