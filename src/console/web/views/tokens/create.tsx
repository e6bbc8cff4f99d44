import { useState } from 'preact/hooks';
import { TOKEN_ROLES, type TokenRole } from '../../../../admin/token-wire.js';
import { AdminClientError } from '../../../client/admin-client.js';
import { TokenClient } from '../../../client/token-client.js';
import { session } from '../../kit/api.js';
import {
  actor,
  Button,
  Dialog,
  Field,
  hasStatus,
  reasonOf,
  Select,
  TextField,
  useAction,
  type Content,
} from '../../kit/index.js';
import type { HandOver } from './hand-over.js';

const ROLES: Readonly<Record<TokenRole, readonly [name: string, may: string]>> = {
  admin: ['Admin', 'Can do everything: install plugins, see their data, and make tokens.'],
  editor: [
    'Editor',
    'Can change content, use the screens that are approved for editors, and see how plugins are doing.',
  ],
  viewer: ['Viewer', 'Can read content, drafts too, and see how plugins are doing.'],
};

export function roleInWords(role: string): string {
  return Object.hasOwn(ROLES, role) ? ROLES[role as TokenRole][0] : role;
}

export function CreateDialog({
  onCreated,
  onClose,
}: {
  onCreated: (handOver: HandOver) => void;
  onClose: () => void;
}): Content {
  const [name, setName] = useState('');
  const [role, setRole] = useState<TokenRole>('editor');
  const [proof, setProof] = useState('');
  const needsProof = role === 'admin' && session.get() !== undefined;
  const create = useAction(async () => {
    const tokens = new TokenClient(needsProof ? actor(proof.trim()) : actor());
    const made = await tokens.create(name.trim(), role).catch((error: unknown) => {
      // It is the pasted token that was refused, so the session goes on.
      if (!needsProof || !hasStatus(error, 401, 403)) throw error;
      throw new AdminClientError(400, 'wrong token', {
        proof: 'That is not the token of an admin',
      });
    });
    // The secret cannot be had again, so it is shown even if no link could be made.
    const link = role === 'admin' ? undefined : await tokens.link(made.id).catch(() => undefined);
    onCreated({ name: made.name, token: made.token, link });
    return undefined;
  });
  const errorOf = (field: string): string | undefined =>
    create.fields?.[field] && reasonOf(create.fields[field]);
  return (
    <Dialog title="New token" onClose={onClose}>
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          create.run();
        }}
      >
        <TextField
          label="Name"
          description="Who or what will use it. The audit log shows this name."
          error={errorOf('name')}
          value={name}
          onChange={setName}
          autocomplete="off"
          maxLength={200}
          required
        />
        <Field label="Role" description={ROLES[role][1]}>
          {(control) => (
            <Select
              control={control}
              options={TOKEN_ROLES.map((each) => [each, ROLES[each][0]])}
              value={role}
              onChange={setRole}
            />
          )}
        </Field>
        {needsProof && (
          <Field
            label="Your own token"
            description="Paste it again, so that nobody can make themselves an admin from a browser that you left open. If you came by a link and have none, ask whoever runs the server."
            error={errorOf('proof')}
          >
            {(control) => (
              <input
                {...control}
                type="password"
                required
                autocomplete="off"
                value={proof}
                onInput={(event) => setProof(event.currentTarget.value)}
              />
            )}
          </Field>
        )}
        {create.error && !create.fields && (
          <p class="notice bad" role="alert">
            {create.error}
          </p>
        )}
        <div class="line">
          <Button label="Create" primary busy={create.busy} />
          <Button label="Cancel" onClick={onClose} />
        </div>
      </form>
    </Dialog>
  );
}
