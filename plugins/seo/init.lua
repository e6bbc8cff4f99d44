-- A sitemap, a feed and redirects, from an index of where each published page is.
plugin_info = {
  name = "seo",
  version = "1.0.0",
  description = "Serves a sitemap and a feed, and redirects from the old address of a page that has moved",
  author = "The modula-plugins authors",
  license = "MIT",
  -- Every type, because the settings choose among them. It reads only those.
  content_access = { ["*"] = { "read" } },
  settings = {
    site_url = { type = "string", required = true, description = "Where readers find your site, with no path: https://www.example.com" },
    url_patterns = {
      default = { content_data = "/{slug}" },
      description = 'Each type of content and the path of its pages, with fields in braces: {"articles": "/blog/{slug}"}. For several languages, give a path to each: {"articles": {"en": "/{slug}", "de": "/de/{slug}"}}',
    },
    modified_field = { default = "date_modified", description = "The field that says when a page was last changed. On Strapi and Payload it is updatedAt" },
    published_field = { default = "published_at", description = "The date by which the feed is sorted. On Strapi and Payload use createdAt, or a date field of your own" },
    noindex_field = { type = "string", description = "A tick box that keeps a page out of the sitemap and the feed" },
    feed_title = { type = "string", description = "The name of the feed. If unset, the name of the site's host" },
    feed_types = { type = "table", description = 'The types of content in the feed, such as ["articles"]. If unset, all of those in url_patterns' },
    feed_size = { type = "integer", default = 20, description = "How many pages the feed holds, up to 100" },
    title_field = { default = "title", description = "The field with a page's title, for the feed" },
    summary_field = { default = "body", description = "The field whose first words the feed shows. It may hold text, HTML, Markdown or rich text" },
    summary_length = { type = "integer", default = 300, description = "The most characters of a summary, up to 2000. Anyone can read the feed, so use 0 for pages that readers pay for" },
  },
}

local config = require("config")
local feed = require("feed")
local index = require("index")
local redirects = require("redirects")
local scan = require("scan")
local sitemap = require("sitemap")

function on_init()
  index.define_tables()
  -- Pages may be older than the plugin, or have changed while it was off.
  scan.start()
end

http.handle("GET", "/sitemap", sitemap.serve, { public = true, cache = 3600, description = "Lists the address of every published page, for search engines" })
http.handle("GET", "/feed", feed.serve, { public = true, cache = 900, description = "An Atom feed with the title and first words of the latest published pages" })
http.handle("GET", "/redirect", redirects.look_up, { public = true, cache = 300, description = "Tells a front end where the page at an old address is now" })
http.handle("GET", "/moved/", redirects.follow, { public = true, cache = 300, description = "Sends a visitor from the old address of a page to its new one" })

for content_type in pairs(config.patterns) do
  for event, description in pairs({
    after_create = "Adds a page that is created as published to the sitemap and the feed",
    after_update = "Keeps the sitemap and the feed up to date, and remembers a page's old address",
    after_delete = "Takes a deleted page out of the sitemap, the feed and the redirects",
  }) do
    hooks.on(event, content_type, index.hear, { retries = 10, description = description })
  end
end

tasks.define("scan", scan.step, { retries = 10, description = "Reads the published pages, a hundred at a time, to find those that the plugin has not heard of" })
tasks.define("sync_languages", index.sync_languages, { retries = 10, description = "Looks at every language of a page that has changed, on a site with several" })
cron.add("rescan", "41 3 * * *", scan.start, { description = "Starts a scan each night, for changes that ran no hooks, such as an import" })
