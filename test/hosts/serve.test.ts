import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe } from 'vitest';
import { prepareCms } from '../support/cms.js';
import { DRIVERS, queryPostgres } from '../support/databases.js';
import { conformance } from './conformance.js';
import { saboteurs } from './driver.js';

describe.each(DRIVERS)('modula serve on %s', (db_driver) => {
  conformance(async ({ config }) => {
    const cms = await prepareCms({}, { ...config, db_driver });
    const send = async (method, path, body) => {
      const { status, text, json } = await cms.request(method, `/api/v1/${path}`, { body });
      return { status, text, id: json?.content_data_id };
    };
    let statements = saboteurs(db_driver, 'modula_outbox');
    return {
      type: 'content_data',
      consolePath: '/admin',
      get url() {
        return cms.url;
      },
      get headers() {
        return { authorization: `Bearer ${cms.token}` };
      },
      async start() {
        await cms.start();
        if (db_driver === 'postgres') await queryPostgres(cms.config.db_url, statements.join(';'));
        else new Database(join(cms.folder, 'modula.db')).exec(statements.join(';')).close();
        statements = [];
      },
      stop: (signal) => cms.stop(signal),
      create: (fields, published) =>
        send('POST', 'contentdata', { ...fields, status: published ? 'published' : 'draft' }),
      update: (id, fields) => send('PUT', 'contentdata', { id, ...fields }),
      publish: (id) => send('POST', 'content/publish', { id }),
      remove: (id) => send('DELETE', `contentdata?q=${id}`),
      list: () => cms.content(),
    };
  }, {});
});
