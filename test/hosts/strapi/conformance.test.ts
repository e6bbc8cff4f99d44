import { describe } from 'vitest';
import { DRIVERS } from '../../support/databases.js';
import { conformance } from '../conformance.js';
import { TIMESTAMPS } from '../site-plugins.js';
import { openStrapi } from './site.js';

describe.each(DRIVERS)('Strapi on %s', (dialect) => {
  conformance((site) => openStrapi(dialect, site), TIMESTAMPS);
});
