import { may } from '../access.js';
import type { Area } from '../endpoint.js';
import type { Me } from '../wire.js';

export const meArea: Area = ({ contentRows, tokens }) => [
  {
    method: 'GET',
    path: '/me',
    permission: 'read',
    handle: ({ user }): Me => ({
      ...user,
      admin: may(user, 'admin'),
      ...(contentRows && may(user, 'admin') && { content: true }),
      ...(tokens && may(user, 'admin') && { tokens: true }),
    }),
  },
];
