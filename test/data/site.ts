// A server with one plugin that has every kind of column and constraint.
import { startCms } from '../support/cms.js';

export const STORE = `
  function on_init()
    local columns = {}
    for _, type in ipairs({"text", "integer", "real", "blob", "boolean", "timestamp", "json", "datetime", "bigint"}) do
      columns[#columns + 1] = {name = "a_" .. type, type = type}
    end
    db.define_table("things", {columns = columns})
    db.define_table("copies", {columns = columns})
    db.define_table("items", {
      columns = {
        {name = "title", type = "text", not_null = true},
        {name = "code", type = "text", unique = true},
        {name = "price", type = "real"},
        {name = "done", type = "boolean", not_null = true, default = 0},
        {name = "parent", type = "text"},
      },
      foreign_keys = {{column = "parent", ref_table = "plugin_store_items", ref_column = "id"}},
    })
  end

  local function unhex(hex) return (hex:gsub("..", function(h) return string.char(tonumber(h, 16)) end)) end
  local function hex(bytes) return (bytes:gsub(".", function(c) return ("%02x"):format(c:byte()) end)) end
  local function each(value, change)
    if type(value) == "string" then return change(value) end
    if type(value) ~= "table" then return value end
    for key, item in pairs(value) do value[key] = each(item, change) end
    return value
  end

  -- Strings go both ways in hexadecimal, so that any bytes can.
  http.handle("POST", "/write", function(req)
    local given = each(json.decode(req.body), unhex)
    for _, row in ipairs(given.rows) do assert(db.insert("things", row)) end
    for _, entry in ipairs(given.keys) do kv.set(entry.key, entry.value, {ttl = entry.ttl}) end
    return {json = {}}
  end)
  http.handle("GET", "/read/{table}", function(req)
    return {json = each(db.query(req.params.table, {limit = 10000}), hex)}
  end)
  http.handle("GET", "/keys", function()
    local entries = {}
    for i, key in ipairs(kv.keys()) do entries[i] = {key = key, value = kv.get(key)} end
    return {json = each(entries, hex)}
  end)
  http.handle("POST", "/clear/{table}", function(req)
    if req.params.table == "kv" then kv.clear() else assert(db.delete(req.params.table, {where = {id = db.like("%")}})) end
    return {json = {}}
  end)
  http.handle("POST", "/stamp", function(req)
    assert(db.update("things", {set = {a_integer = tonumber(req.body)}, where = {id = db.like("%")}}))
    return {json = {}}
  end)`;

export const DATA = '/api/v1/admin/plugins/store/data';

export async function startSite(db_driver, config = {}) {
  const cms = await startCms({ store: STORE }, { db_driver, ...config });
  return Object.assign(cms, {
    importing: (table, body, query = '') => cms.post(`${DATA}/${table}/import?${query}`, body),
    exported: async (table, format = 'jsonl') =>
      (await cms.get(`${DATA}/${table}/export?format=${format}`)).text,
    clear: (table) => cms.post(`/api/v1/plugins/store/clear/${table}`),
    /** As the plugin reads them. */
    rowsOf: async (table) =>
      JSON.parse((await cms.route(`store/read/${table}`)).text, (_, value) =>
        typeof value === 'string' ? Buffer.from(value, 'hex').toString() : value,
      ),
  });
}

export function jsonLines(rows) {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join('');
}
