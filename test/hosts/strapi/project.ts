// What the tests add to the example: content types with every kind of field, and a plugin that watches them.
const LOCALIZED = { pluginOptions: { i18n: { localized: true } } };

function contentType(name, attributes, schema) {
  const part = (kind) =>
    `import { factories } from '@strapi/strapi';
     export default factories.createCore${kind}('api::${name}.${name}');`;
  const info = { singularName: name, pluralName: `${name}s`, displayName: name };
  return {
    [`src/api/${name}/content-types/${name}/schema.json`]: {
      kind: 'collectionType',
      collectionName: `${name}s`,
      info,
      attributes,
      ...schema,
    },
    [`src/api/${name}/controllers/${name}.ts`]: part('Controller'),
    [`src/api/${name}/routes/${name}.ts`]: part('Router'),
    [`src/api/${name}/services/${name}.ts`]: part('Service'),
  };
}

const component = (name, attributes) => ({
  [`src/components/parts/${name}.json`]: {
    collectionName: `components_${name}s`,
    info: { displayName: name },
    attributes,
  },
});

const USER = { type: 'relation', relation: 'oneToOne', target: 'plugin::users-permissions.user' };

export const FILES = {
  ...component('link', {
    label: { type: 'string' },
    key: { type: 'string', private: true },
    owner: USER,
  }),
  ...component('section', {
    heading: { type: 'string' },
    links: { type: 'component', component: 'parts.link', repeatable: true },
  }),
  ...contentType(
    'page',
    {
      title: { type: 'string', ...LOCALIZED },
      slug: { type: 'string', required: true, ...LOCALIZED },
      brand: { type: 'string' },
      logo: { type: 'component', component: 'parts.link' },
      due: { type: 'datetime', ...LOCALIZED },
      views: { type: 'integer', default: 7, ...LOCALIZED },
      extra: { type: 'json', ...LOCALIZED },
      zone: { type: 'dynamiczone', components: ['parts.section', 'parts.link'], ...LOCALIZED },
      note: { type: 'string', private: true, ...LOCALIZED },
      memo: { type: 'string', ...LOCALIZED },
      pin: { type: 'password', ...LOCALIZED },
      owner: USER,
    },
    { options: { draftAndPublish: true, privateAttributes: ['memo'] }, ...LOCALIZED },
  ),
  'src/api/page/content-types/page/lifecycles.ts': `
    const rot = ({ params: { data } }) => { if (data.title?.startsWith('rot:')) data.title = data.title.slice(4);
      if (data.extra?.made === '?') data.extra = { ...data.extra, made: 'late' }; };
    export default { beforeCreate: rot, beforeUpdate: rot };`,
  ...contentType('order', { title: { type: 'string' }, status: { type: 'string' } }),
  ...contentType('home', { title: { type: 'string' } }, { kind: 'singleType' }),
  'plugins/watch/init.lua': `
    plugin_info = {name = "watch", version = "1", description = "test", content_access = {["*"] = {"read", "write"}}}
    function on_init() db.define_table("seen", {columns = {{name = "data", type = "text"}}}) end

    local function tidy(links)
      local kept = {}
      for i = #links, 1, -1 do
        if links[i].label ~= "drop" then
          table.insert(kept, links[i])
          links[i].label = links[i].label:upper()
        end
      end
      return kept
    end
    local function guard(data)
      if json.encode(data):find("hidden") then error("a hook saw a hidden value") end
      if data.title == "forbidden" or data.title == kv.get("banned") or (data.brand == "local" and data._locale == "fr") then
        hooks.reject("no " .. data._event .. " in " .. tostring(data._locale), {code = "NO_WAY", details = {field = "title"}})
      end
      if data._table == "pages" then data.slug = data.slug or data.id end
      if data.title == "count" then data.views = data.views + 1 end
      if data.title == "nested" then data.extra.runs = data.extra.runs + 1 end
      if data.title == "tidy" then data.zone[1].links = tidy(data.zone[1].links) end
      if data.title == "logo" then data.logo.label = "EDITED" end
      if data.title == "promote" then data.status = "published" end
      if data.own_status == "new" then data.own_status = "open" end
    end
    local writes = {writes = {"slug", "views", "extra", "zone", "logo", "own_status", "status"}}
    for _, action in ipairs({"create", "update"}) do hooks.on("before_" .. action, "*", guard, writes) end
    hooks.on("before_delete", "*", guard)
    hooks.on("before_publish", "pages", function(data)
      data.due = data.due or "2030-01-01T00:00:00Z"
    end, {writes = {"due"}})
    for _, action in ipairs({"create", "update", "delete", "publish"}) do
      hooks.on("after_" .. action, "*", function(data)
        assert(db.upsert("seen", {values = {id = data._event_id, data = json.encode(data)}, conflict_columns = {"id"}, do_nothing = true}))
      end)
    end

    http.handle("POST", "/ban", function(req) kv.set("banned", req.json.title) return {json = {}} end)
    http.handle("POST", "/seen", function()
      local all = {}
      for i, row in ipairs(db.query("seen", {order_by = "id", limit = 10000})) do
        all[i] = json.decode(row.data)
        db.delete("seen", {where = {id = row.id}})
      end
      return {json = {seen = all}}
    end)
    http.handle("POST", "/content/{method}", function(req)
      local result, problem = content[req.params.method](unpack(req.json))
      return {json = {result = result, problem = problem}}
    end)
    http.handle("GET", "/public", function(req) return {json = req} end, {public = true})
    http.handle("GET", "/private", function(req) return {json = req.user} end)`,
};

export const CONFIG = {
  plugin_enabled: true,
  plugin_auto_approve: ['watch'],
  // So that events end in the order in which they begin.
  plugin_hook_max_concurrent_after: 1,
  plugin_rate_limit: 1_000_000,
};
