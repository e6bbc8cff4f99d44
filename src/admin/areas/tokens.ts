import { z } from 'zod';
import { AdminError } from '../admin-error.js';
import { consoleSecretOf } from '../console-sessions.js';
import type { Area } from '../endpoint.js';
import type { TokenStore } from '../token-store.js';
import { TOKEN_ROLES, type NewToken, type Token, type TokenList } from '../token-wire.js';
import type { ConsoleLink } from '../wire.js';

const MAX_TOKENS = 1000;
/** Long enough for a link to be sent to someone, and read the next day. */
const INVITATION_MS = 24 * 3_600_000;

const Create = z.strictObject({ name: z.string().min(1).max(200), role: z.enum(TOKEN_ROLES) });

/**
 * A session may let editors and viewers in, but gets no credential of an admin here, so its own
 * power still ends with it.
 */
export const tokensArea: Area = ({ runtime: { db }, sessions, consolePath, tokens: open }) => {
  if (!open) return [];
  const list = async (): Promise<Token[]> =>
    (await open(db).list()).map(({ id, name, role, created_at }) => ({
      id,
      name,
      role,
      created_at,
    }));
  const change = <T>(work: (store: TokenStore) => Promise<T>): Promise<T> =>
    db.durably((sql) => work(open(sql)));
  const find = async (id: string | undefined): Promise<Token> => {
    const token = (await list()).find((each) => each.id === id);
    if (token) return token;
    throw new AdminError(404, 'there is no such token; it may have been revoked');
  };
  return [
    {
      method: 'GET',
      path: '/tokens',
      permission: 'admin',
      handle: async (): Promise<TokenList> => ({ tokens: await list() }),
    },
    {
      method: 'POST',
      path: '/tokens',
      permission: 'admin',
      action: 'token.create',
      async handle({ req, body, audit }): Promise<NewToken> {
        const { name, role } = await body(Create);
        audit(`${name} (${role})`);
        if (role === 'admin' && consoleSecretOf(req))
          throw new AdminError(
            403,
            "a console session cannot make an admin's token; send an admin's own token with the request",
          );
        if ((await list()).length >= MAX_TOKENS)
          throw new AdminError(409, `there are ${MAX_TOKENS} tokens; revoke some first`);
        const { id, created_at, token } = await change((store) => store.create(name, role)).catch(
          refuseName,
        );
        return { id, name, role, created_at, token };
      },
    },
    {
      method: 'POST',
      path: '/tokens/{id}/link',
      permission: 'admin',
      action: 'token.link',
      async handle({ params, audit }): Promise<ConsoleLink> {
        const { id, name, role } = await find(params.id);
        audit(`${name} (${role})`);
        if (role === 'admin')
          throw new AdminError(
            403,
            'nobody can make a link for an admin, who signs in with their token',
          );
        const link = await sessions.issue('link', { id, name, role }, INVITATION_MS);
        // A revocation in the meantime would have missed the link.
        await find(id).catch(async (error: unknown) => {
          await sessions.end(link.secret);
          throw error;
        });
        return { ...link, page: consolePath };
      },
    },
    {
      method: 'DELETE',
      path: '/tokens/{id}',
      permission: 'admin',
      action: 'token.revoke',
      async handle({ params, user, audit }): Promise<void> {
        const { id, name } = await find(params.id);
        audit(name);
        // So whoever revokes the last admin token has another way in.
        if (id === user.id)
          throw new AdminError(
            409,
            'you are signed in with this token; sign in with another admin token to revoke it',
          );
        await change((store) => store.revoke(id));
        await sessions.endAllOf(id);
      },
    },
  ];
};

function refuseName(error: unknown): never {
  if (!(error instanceof RangeError)) throw error;
  throw new AdminError(400, error.message, { fields: { name: error.message } });
}
