import { withCmsDatabase } from '../../src/cms/schema.js';
import { Tokens } from '../../src/cms/tokens.js';
import { loadConfig } from '../../src/config/load.js';

/** Runs `work` on a server's own database. */
export function inDatabase(cms, work) {
  return withCmsDatabase(loadConfig(cms.configFile).config, work);
}

/** Resolves to the secret of a new token. */
export async function createToken(cms, name, role) {
  return (await inDatabase(cms, (db) => new Tokens(db).create(name, role))).token;
}
