-- Site search: keeps the text of all published content in an index, and answers visitors' queries.
plugin_info = {
  name = "search",
  version = "1.0.0",
  description = "Lets visitors search your published content, in any language",
  author = "The modula-plugins authors",
  license = "MIT",
  -- Every type, because the settings choose among them. It reads only those.
  content_access = { ["*"] = { "read" } },
  settings = {
    content_types = {
      default = { "content_data" },
      description = 'The types of content to search, such as ["articles"]. One that differs from the rest can have its own settings, as in {"type": "events", "title_field": "name"}',
    },
    title_field = { default = "title", description = "The field that holds a page's title" },
    text_fields = { default = { "body" }, description = "The other fields to search. They may hold text, rich text or components. Visitors see parts of them" },
    text_format = { default = "html", description = 'What the text in those fields is written in: "html", "markdown" or "plain"' },
    url_pattern = { default = "/{slug}", description = "The address of a page on your site. {slug} stands for that field of the page, as does any other name in braces. {type} and {locale} work too" },
    locales = { type = "table", description = 'The languages to search, such as ["en", "de"], with the usual one first. Leave it unset on a site with one language' },
    page_size = { type = "integer", default = 10, description = "How many results a visitor gets at a time, up to 50" },
  },
}

local config = require("config")
local documents = require("documents")
local routes = require("routes")
local store = require("store")
local walk = require("walk")

function on_init()
  store.define_table()
  walk.resume()
end

http.handle("GET", "/query", routes.query, {
  public = true,
  description = "Searches published content, and gives titles, addresses and a snippet of each page's text",
})
http.handle("GET", "/status", routes.status, {
  description = "Tells editors how many pages are indexed, and how far a rebuild has got",
})

-- Publishing, unpublishing and archiving are updates too. The event only says where to look: it may
-- be late, or about a draft of a page that is still published.
for _, source in ipairs(config.sources) do
  for _, event in ipairs({ "after_create", "after_update", "after_delete" }) do
    hooks.on(event, source.type, function(page)
      if page._table == source.type and (event ~= "after_create" or page.status == "published") then
        tasks.enqueue("index_page", { type = source.type, id = page.id }, { key = crypto.sha256(source.type .. " " .. page.id) })
      end
    end, { retries = 12, description = "Notes that a page must be indexed again" })
  end
end

tasks.define("index_page", function(page)
  local source = config.source(page.type)
  if not source then
    return
  end
  local ticket, rows = store.ticket(), {}
  -- One write can change or unpublish a page in every language.
  for _, locale in ipairs(config.locales) do
    local found, problem = content.get(page.type, page.id, config.scope(locale))
    assert(not problem, problem)
    table.insert(rows, documents.row(source, locale, found or { id = page.id }))
  end
  assert(db.transaction(function()
    store.save(rows, ticket)
  end))
end, { retries = 10, description = "Indexes a page that has changed, or drops it if it is no longer published" })

tasks.define("index_all", walk.step, { retries = 10, description = "Indexes all published content, a few pages at a time" })

cron.add("rebuild", "41 3 * * *", walk.start, {
  description = "Checks the index against all published content, which catches imports that ran no hooks. Search goes on working meanwhile",
})
