import { describe, test } from 'vitest';
import { DRIVERS } from '../../support/databases.js';
import { conformance } from '../conformance.js';
import { useConsole } from '../console.js';
import { TIMESTAMPS } from '../site-plugins.js';
import { openStrapi, PASSWORD } from './site.js';

describe.each(DRIVERS)('Strapi on %s', (dialect) => {
  const host = conformance((site) => openStrapi(dialect, site), TIMESTAMPS);

  test.runIf(dialect === 'sqlite')('a plugin is added and used in the console', async () => {
    const site = host();
    const editor = await site.panelUser('strapi-editor');
    await useConsole(site, '/admin/login', {
      admin: { email: 'ada@example.com', password: PASSWORD },
      editor: { email: editor.email, password: PASSWORD },
    });
  });
});
