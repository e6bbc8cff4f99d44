import { z } from 'zod';
import type { Area } from '../endpoint.js';
import { queryInteger } from '../input.js';

const Query = z.object({
  plugin: z.string().optional(),
  before: queryInteger(1).optional(),
  limit: queryInteger(1, 1000).default(100),
});

export const auditArea: Area = ({ auditLog }) => [
  {
    method: 'GET',
    path: '/audit',
    permission: 'read',
    handle: ({ query }) => auditLog.page(query(Query)),
  },
];
