import { resolve } from 'node:path';
import type { Core } from '@strapi/strapi';

export default ({ env }: Core.Config.Shared.ConfigParams) => ({
  connection: env('DATABASE_URL')
    ? {
        client: 'postgres',
        connection: { connectionString: env('DATABASE_URL'), schema: env('DATABASE_SCHEMA') },
      }
    : {
        client: 'sqlite',
        connection: { filename: resolve('.tmp/data.db') },
        useNullAsDefault: true,
      },
});
