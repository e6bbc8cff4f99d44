import { postgresAdapter } from '@payloadcms/db-postgres';
import { modula } from 'modula-plugins/payload';
import { buildConfig } from 'payload';
import { Articles, Users } from './collections.js';

export default buildConfig({
  secret: process.env.PAYLOAD_SECRET ?? '',
  db: postgresAdapter({ pool: { connectionString: process.env.DATABASE_URL } }),
  collections: [Users, Articles],
  telemetry: false,
  typescript: { autoGenerate: false },
  plugins: [
    modula({
      isAdmin: (user) => user.role === 'admin',
      config: { plugin_hot_reload: true },
    }),
  ],
});
