import type { CollectionConfig, PayloadRequest } from 'payload';

const admins = ({ req }: { req: PayloadRequest }): boolean => req.user?.role === 'admin';

export const Users: CollectionConfig = {
  slug: 'users',
  auth: true,
  access: { create: admins, update: admins, delete: admins },
  fields: [
    { name: 'name', type: 'text' },
    { name: 'role', type: 'select', options: ['admin', 'editor'], defaultValue: 'editor' },
  ],
};

export const Articles: CollectionConfig = {
  slug: 'articles',
  versions: { drafts: true },
  fields: [
    { name: 'title', type: 'text' },
    { name: 'slug', type: 'text' },
    { name: 'body', type: 'textarea' },
  ],
};
