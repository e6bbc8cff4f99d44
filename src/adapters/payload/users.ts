import type { User } from '../../index.js';
import { namedUser } from '../named-user.js';
import type { Id, Payload, PayloadRequest, PayloadUser } from './host.js';

/** Several collections can have users, and each counts its ids from one. */
export function userId(collection: string, id: Id): string {
  return `${collection}:${id}`;
}

/** Who is signed in to Payload, as plugins and the admin API know them. */
export async function userOf(
  req: PayloadRequest,
  isAdmin: (user: PayloadUser) => unknown,
): Promise<User | null> {
  const { user } = req;
  if (!user) return null;
  const id = userId(user.collection, user.id);
  let role = 'user';
  if (await opensPanel(req, user)) role = (await isAdmin(user)) === true ? 'admin' : 'editor';
  return namedUser(id, [user.name, user.username], role);
}

async function opensPanel(req: PayloadRequest, { collection }: PayloadUser): Promise<boolean> {
  const { config, collections }: Payload = req.payload;
  if (collection !== config.admin.user) return false;
  const rule = collections[collection]?.config.access?.admin;
  return !rule || Boolean(await rule({ req }));
}
