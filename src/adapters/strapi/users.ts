// Who Strapi's users are to plugins.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { User } from '../../index.js';
import { namedUser } from '../named-user.js';
import { bearerOf, panelSessionOf } from './credentials.js';
import { isFields, type Fields, type KoaContext, type SignIn, type Strapi } from './host.js';

const MIN_TOKEN_CHARS = 32;

/** By the codes of Strapi's built-in roles, which no other role can be given. Highest first. */
const ROLES = new Map([
  ['strapi-super-admin', 'admin'],
  ['strapi-editor', 'editor'],
]);

export function userOf(signIn: SignIn | undefined): User | undefined {
  const record = signIn?.credentials;
  if (!record) return undefined;
  switch (signIn.strategy.name) {
    case 'admin':
      return panelUser(record);
    case 'users-permissions':
      return namedUser(`user:${String(record.id)}`, [record.username], 'user');
    case 'content-api-token':
    case 'admin-token':
      return namedUser(`token:${String(record.id)}`, [record.name], 'token');
    default:
      return undefined;
  }
}

function panelUser({ id, firstname, lastname, username, roles }: Fields): User {
  const codes = [roles].flat().map((role) => isFields(role) && role.code);
  const [, role = 'author'] = [...ROLES].find(([code]) => codes.includes(code)) ?? [];
  const fullName = [firstname, lastname].filter(Boolean).join(' ');
  return namedUser(`admin:${String(id)}`, [fullName, username], role);
}

export interface SignInOptions {
  readonly adminToken?: string;
  readonly siteUsers?: boolean;
}

/** Says who sent a request to a plugin's route or to the admin API. */
export class Gatekeeper {
  readonly #strapi: Strapi;
  readonly #options: SignInOptions;
  readonly #requests = new WeakMap<IncomingMessage, { ctx: KoaContext; byCookie: boolean }>();

  constructor(strapi: Strapi, options: SignInOptions) {
    const { adminToken } = options;
    if (adminToken && !(adminToken.length >= MIN_TOKEN_CHARS && /^[!-~]+$/.test(adminToken)))
      throw new TypeError(
        `adminToken must be at least ${MIN_TOKEN_CHARS} random characters, without spaces`,
      );
    this.#strapi = strapi;
    this.#options = options;
  }

  /** With `byCookie`, the admin panel's session signs this request in. */
  expect(ctx: KoaContext, { byCookie }: { byCookie: boolean }): void {
    this.#requests.set(ctx.req, { ctx, byCookie });
  }

  async authenticate(req: IncomingMessage): Promise<User | undefined> {
    const { ctx, byCookie } = this.#requests.get(req) ?? {};
    if (!ctx) return undefined;
    const token = bearerOf(req.headers.authorization);
    if (token === undefined) return byCookie ? this.#byPanelSession(ctx) : undefined;
    const { adminToken, siteUsers } = this.#options;
    if (adminToken && timingSafeEqual(digest(token), digest(adminToken)))
      return { id: 'admin-token', name: 'admin token', role: 'admin' };

    const panel = await this.#ask(ctx, 'admin');
    if (panel?.strategy.name === 'admin') return userOf(panel);
    const api = await this.#ask(ctx, 'content-api');
    // Anybody can register as a site user, and a limited token was not made for plugins' routes.
    const isLetIn =
      api?.strategy.name === 'users-permissions'
        ? siteUsers
        : api?.credentials?.type === 'full-access';
    return isLetIn ? userOf(api) : undefined;
  }

  /** Runs Strapi's own strategies on a context of their own, so that they cannot answer the client. */
  async #ask({ req, res }: KoaContext, type: string): Promise<SignIn | undefined> {
    const ctx = this.#strapi.server.app.createContext(req, res);
    ctx.state.route = { info: { type } };
    ctx.unauthorized = () => undefined;
    await this.#strapi.auth.authenticate(ctx, () => undefined);
    return ctx.state.auth;
  }

  async #byPanelSession(ctx: KoaContext): Promise<User | undefined> {
    const session = panelSessionOf(ctx);
    if (session === undefined) return undefined;
    const { isValid, userId } = await this.#strapi
      .sessionManager('admin')
      .validateRefreshToken(session);
    if (!isValid) return undefined;
    const user = await this.#strapi.db
      .query('admin::user')
      .findOne({ where: { id: userId }, populate: ['roles'] });
    return user?.isActive === true ? panelUser(user) : undefined;
  }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
