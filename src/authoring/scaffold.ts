// The files that `modula init` and `modula plugin init` make. Nothing that exists is overwritten.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isPluginName, NAME_RULE } from '../lifecycle/source/manifest.js';

/** Hidden, so that what editors need is no part of a plugin's snapshot. */
const EDITOR_FOLDER = '.modula';
const FIRST_PLUGIN = { name: 'hello', version: '0.1.0', description: 'A first plugin' };

export interface PluginDetails {
  readonly name: string;
  readonly version: string;
  readonly description: string;
  readonly author?: string;
  readonly license?: string;
}

/** Throws unless a plugin of this name can be made in `directory`. */
export function checkNewPlugin(directory: string, name: string): void {
  if (!isPluginName(name)) throw new Error(`"${name}" cannot name a plugin; use ${NAME_RULE}`);
  const folder = join(directory, name);
  if (existsSync(folder)) throw new Error(`${folder} already exists; choose another name`);
}

/** Returns the new plugin's folder. */
export function createPlugin(directory: string, details: PluginDetails): string {
  const { name, version, description, author, license } = details;
  checkNewPlugin(directory, name);
  if (version === '' || version.length > 100)
    throw new Error('the version must have 1 to 100 characters');
  if (description === '') throw new Error('a plugin needs a description; give --description');
  const manifest = Object.entries({ name, version, description, author, license })
    .flatMap(([field, value]) => (value ? `  ${field} = ${luaString(value)},` : []))
    .join('\n');
  const folder = join(directory, name);
  const files = {
    'init.lua': packaged('templates/plugin/init.lua')
      .replaceAll('{{name}}', name)
      .replace('{{manifest}}', () => manifest),
    'test/main.test.lua': packaged('templates/plugin/test/main.test.lua'),
    '.luarc.json': packaged('templates/luarc.json'),
    [`${EDITOR_FOLDER}/modula.lua`]: packaged('stubs/modula.lua'),
  };
  mkdirSync(join(folder, 'lib'), { recursive: true });
  for (const [path, text] of Object.entries(files)) writeNew(join(folder, path), text);
  return folder;
}

export interface CreatedSite {
  readonly created: string[];
  /** What was there already, and what is left for the user to do about it. */
  readonly kept: string[];
  readonly plugin: string;
}

/** Makes the config, and beside it a first plugin and a `.gitignore`. */
export function createSite(configFile: string): CreatedSite {
  if (existsSync(configFile))
    throw new Error(`${configFile} already exists; "modula plugin init <name>" adds a plugin`);
  const folder = dirname(configFile);
  const plugin = join(folder, 'plugins', FIRST_PLUGIN.name);
  const site: CreatedSite = { created: [], kept: [], plugin };
  const add = (path: string, make: (path: string) => unknown, advice = ''): void => {
    if (existsSync(path)) return void site.kept.push(path + advice);
    make(path);
    site.created.push(path);
  };
  const ignored = packaged('templates/gitignore');
  const patterns = ignored.match(/^[^#\n].*/gm) ?? [];
  add(plugin, () => createPlugin(dirname(plugin), FIRST_PLUGIN));
  add(
    join(folder, '.gitignore'),
    (path) => writeNew(path, ignored),
    `; see that it lists ${new Intl.ListFormat('en-GB').format(patterns)}`,
  );
  add(join(folder, EDITOR_FOLDER, 'config.schema.json'), (path) =>
    writeNew(path, packaged('modula.config.schema.json')),
  );
  // Last, so that an attempt that failed halfway can be repeated.
  add(configFile, (path) => writeNew(path, packaged('templates/config.json')));
  return site;
}

function packaged(path: string): string {
  return readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
}

function writeNew(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: 'wx' });
}

function luaString(text: string): string {
  const escaped = text
    .replace(/["\\]/g, '\\$&')
    .replace(/[^ -~\x80-\uffff]/g, (char) => `\\${String(char.charCodeAt(0)).padStart(3, '0')}`);
  return `"${escaped}"`;
}
