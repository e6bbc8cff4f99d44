import { format, resolveConfig } from 'prettier';
import { configReference } from './config-reference.js';
import { configSchema } from './config-schema.js';
import { luaReference } from './lua-reference.js';
import { luaStubs } from './lua-stubs.js';

/** What each generated file should hold, by its path from the root of the project. */
export async function generatedFiles(): Promise<Map<string, string>> {
  const files = new Map([
    ['docs/lua-api.md', luaReference()],
    ['docs/configuration.md', configReference()],
    ['modula.config.schema.json', JSON.stringify(configSchema())],
  ]);
  for (const [filepath, text] of files) {
    files.set(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
  }
  return files.set('stubs/modula.lua', luaStubs());
}
