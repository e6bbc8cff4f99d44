import { AdminError } from '../admin-error.js';
import type { Area } from '../endpoint.js';
import { consoleSecretOf } from '../console-sessions.js';
import type { ConsoleLink } from '../wire.js';

/** A session can make neither a link nor another session, so it cannot outlive its term. */
export const consoleArea: Area = ({ sessions, consolePath }) => [
  {
    method: 'POST',
    path: '/console/links',
    permission: 'read',
    action: 'console.link',
    async handle({ user, req }): Promise<ConsoleLink> {
      if (consoleSecretOf(req)) throw new AdminError(403, 'a console session cannot make links');
      return { ...(await sessions.issue('link', user)), page: consolePath };
    },
  },
  {
    method: 'POST',
    path: '/console/session',
    permission: 'read',
    action: 'console.sign_in',
    redeemsLink: true,
    handle({ user, req, audit }) {
      audit(consoleSecretOf(req) ? 'by one-time link' : 'by token');
      return sessions.issue('session', user);
    },
  },
  {
    method: 'DELETE',
    path: '/console/session',
    permission: 'read',
    action: 'console.sign_out',
    async handle({ req }) {
      const session = consoleSecretOf(req);
      if (!session) throw new AdminError(400, 'send the session to end as the bearer token');
      await sessions.end(session);
    },
  },
];
