import { expect, test } from 'vitest';
import { resolveServer } from '../../../src/storage/postgres/connecting/resolve.js';

const ENV = {
  PGHOST: 'env',
  PGPORT: '1',
  PGUSER: 'eve',
  PGPASSWORD: 'from env',
  PGDATABASE: 'edb',
};

// prettier-ignore
test.each([
  ['postgres://', undefined, { host: 'env', port: 1, user: 'eve', password: 'from env', database: 'edb' }],
  ['postgres://me@db/x', 'from key', { host: 'db', user: 'me', password: 'from key', database: 'x' }],
  ['postgres://me:p%40ss@[::1]:2/my%20db', 'from key', { host: '::1', port: 2, password: 'p@ss', database: 'my db' }],
  ['postgres://me:100%@db/x', undefined, { password: '100%' }],
  ['postgres://me@/x?host=/run/pg&sslmode=require', undefined, { host: '/run/pg', tls: { mode: 'disable' } }],
  ['postgres://%2Frun%2Fpg/x', undefined, { host: '/run/pg' }],
  ['postgres://db/x?options=-c%20a%3Db&lock_timeout=5', undefined, { options: '-c a=b', timeouts: { lock_timeout: 5 } }],
])('%s', (url, password, expected) => {
  expect(resolveServer({ url, password }, ENV)).toMatchObject(expected);
});

test.each([
  ['db/x', 'allow'],
  ['db/x?ssl=true', 'verify-full'],
  ['db/x?ssl=0', 'disable'],
  ['db/x?sslmode=prefer', 'require'],
  ['db/x?sslmode=allow', 'require'],
  ['db/x?sslmode=prefer&uselibpqcompat=true', 'prefer'],
  ['localhost/x?sslmode=prefer', 'prefer'],
  ['db/x?sslmode=require&sslrootcert=system', 'verify-full'],
])('%s takes TLS as %s', (rest, mode) => {
  expect(resolveServer({ url: `postgres://${rest}` }, ENV).tls.mode).toBe(mode);
});
