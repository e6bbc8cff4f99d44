// Versions of one small plugin, and the admin API that installs them.
import { expect } from 'vitest';
import { writeArchive } from '../../src/lifecycle/source/archive/write-archive.js';
import { prepareCms } from './cms.js';
import { prepareNodes } from './nodes.js';

/** Keeps a required link in `column`, guards titles, and counts the events that it is given. */
export const notes = (version, { column = 'href', init = '', more = '', manifest = '' } = {}) => `
plugin_info = {name = "notes", version = "${version}", description = "Keeps links", ${manifest}}
function on_init()
  db.define_table("links", {columns = {{name = "${column}", type = "text", not_null = true}}})
  ${init}
end
http.handle("POST", "/links", function()
  assert(db.insert("links", {${column} = "x"}))
  return {json = {version = "${version}"}}
end, {public = true})
http.handle("GET", "/state", function()
  local row = db.query_one("links", {})
  return {json = {version = "${version}", links = db.count("links", {}), link = row and row.${column}, seen = #kv.keys("saw *")}}
end, {public = true})
hooks.on("before_create", "content_data", function(data)
  if data.title == "forbidden" then hooks.reject("no") end
end)
hooks.on("after_create", "content_data", function(data) kv.set("saw " .. data.id, true) end)
${more}`;

/** A version of `notes` whose migration renames the column, and then runs `then`. */
export const renamed = (version, { then = '', ...options } = {}) =>
  notes(version, {
    column: 'url',
    more: `db.migration(1, function() db.rename_column("links", "href", "url") ${then} end)`,
    ...options,
  });

export const admin = (cms, action, body, name = 'notes') =>
  cms.post(`/api/v1/admin/plugins/${name}/${action}`, body);

export const look = async (cms, what, name = 'notes') =>
  (await cms.get(`/api/v1/admin/plugins/${name}/${what}`)).json;

/** `source` is the text of `init.lua`, or files by path. */
const filesOf = (source) =>
  Object.entries(typeof source === 'string' ? { 'init.lua': source } : source).map(
    ([path, text]) => [path, Buffer.from(text)],
  );

export const archiveOf = (source, format = 'zip') =>
  writeArchive(format, 'plugin', new Map(filesOf(source)));

export const stage = (cms, source, fields) =>
  cms.post('/api/v1/admin/plugins/stage', {
    files: Object.fromEntries(
      filesOf(source).map(([path, bytes]) => [path, bytes.toString('base64')]),
    ),
    ...fields,
  });

export async function install(cms, source) {
  const staged = await stage(cms, source);
  expect(staged.json.error).toBeUndefined();
  const { json } = await admin(cms, 'activate', { digest: staged.json.digest }, staged.json.plugin);
  expect(json.error).toBeUndefined();
  return json;
}

export const stateOf = async (cms) => (await cms.route('notes/state')).json;

/** One server on SQLite, or two on one PostgreSQL database. Nothing is approved by itself. */
export async function startSite(driver, plugins = {}, keys = {}) {
  const config = { plugin_auto_approve: [], ...keys };
  const { a, b, url } =
    driver === 'sqlite'
      ? { a: await prepareCms(plugins, config) }
      : await prepareNodes(plugins, config);
  const nodes = b ? [a, b] : [a];
  await Promise.all(nodes.map((node) => node.start()));
  const onAll = (state) =>
    expect.poll(() => Promise.all(nodes.map(stateOf))).toMatchObject(nodes.map(() => state));
  return { a, last: nodes.at(-1), nodes, url, onAll };
}
