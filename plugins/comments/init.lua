-- Readers' comments for a front end on any origin, with a spam check and a screen for editors.
plugin_info = {
  name = "comments",
  version = "1.0.0",
  description = "Lets readers comment on published pages, and editors moderate what they write",
  author = "The modula-plugins authors",
  license = "MIT",
  -- Every type, because the settings choose among them. It reads only those.
  content_access = { ["*"] = { "read" } },
  screens = { { name = "moderate", label = "Comments", roles = { "editor" } } },
  settings = {
    content_types = { default = { "content_data" }, description = 'The types of content that take comments, such as ["articles"]' },
    title_field = { default = "title", description = "The field by which moderators know a page" },
    locales = { type = "table", description = 'The languages that a front end may ask for, such as ["en", "de"]. Leave it unset on a site with one language' },
    hold_all = { default = true, description = "Every comment waits for a moderator. If off, one that passes the spam check and has no image appears at once" },
    require_email = { default = false, description = "A reader must give an e-mail address. Only moderators see it" },
    max_length = { type = "integer", default = 5000, description = "The most characters in a comment, up to 10000" },
    max_image_kb = { type = "integer", default = 512, description = "The largest image that a reader may attach, in KiB. 0 allows none. The server takes 1024 KiB in a request unless its operator allows more" },
    page_size = { type = "integer", default = 20, description = "How many comments a front end gets at a time, up to 50" },
    posts_per_hour = { type = "integer", default = 10, description = "How many comments may come from one network address in an hour" },
    max_links = { type = "integer", default = 2, description = "A comment with more links than this is spam" },
    blocked_words = { type = "string", description = "Words or phrases that make a comment spam, with commas between them. Case and accents make no difference" },
    keep_spam_days = { type = "integer", default = 30, description = "How many days spam is kept, in case it is none" },
    keep_deleted_days = { type = "integer", default = 0, description = "How many days the comments of a deleted page are kept, out of readers' sight. Set it if your CMS can take a page out of the trash" },
    akismet_key = { type = "string", secret = true, description = "Turns on a second spam check by Akismet, which is sent each comment with its writer's name, e-mail address, network address and browser" },
    akismet_url = { default = "https://rest.akismet.com/1.1/comment-check", description = "Change it to use another service that answers as Akismet does" },
    site_url = { type = "string", description = "The address of your site, such as https://www.example.com. Only Akismet needs it" },
  },
}

local akismet = require("akismet")
local config = require("config")
local pages = require("pages")
local routes = require("routes")
local store = require("store")

on_init = store.define_tables

http.handle("GET", "/on/{type}/{id}", routes.list, {
  public = true,
  cache = 60,
  description = "Lists the approved comments of a published page, without e-mail addresses",
})
http.handle("POST", "/on/{type}/{id}", routes.post, {
  public = true,
  description = "Takes a reader's comment on a published page",
})
http.handle("GET", "/images/{id}", routes.image, {
  public = true,
  cache = 300,
  description = "Serves the image of an approved comment",
})
http.handle("GET", "/preview/{token}", routes.preview, {
  public = true,
  description = "Shows an image to a moderator, at a secret address that the moderation screen makes for ten minutes",
})

for _, content_type in ipairs(config.content_types) do
  hooks.on("after_update", content_type, function(page)
    if page._previous.status == "published" and page.status ~= "published" then
      http.purge()
    end
  end, { retries = 5, description = "Hides the comments of a page that is no longer published" })

  hooks.on("after_delete", content_type, function(page)
    local of_page = { content_type = page._table, content_id = page.id }
    if store.has_any(of_page) then
      tasks.enqueue("forget_page", of_page, { delay = config.keep_deleted_days * 86400 })
    end
    http.purge()
  end, { retries = 5, description = "Has the comments of a deleted page removed" })
end

-- Some hosts delete one language of a page at a time, and some can bring a page back.
tasks.define("forget_page", function(of_page)
  for _, locale in ipairs(store.locales(of_page)) do
    if not pages.exists(of_page.content_type, of_page.content_id, locale) then
      store.forget(of_page, locale)
    end
  end
end, { retries = 10, description = "Removes the comments and images of a deleted page" })

cron.add("purge_spam", "23 * * * *", function()
  store.purge_spam(time.now() - config.keep_spam_days * 86400)
end, { description = "Deletes old spam" })

if config.akismet_key then
  request.register(url.parse(config.akismet_url).host, {
    description = "Is sent each new comment, with its writer's name, e-mail address, network address and browser, and says whether it is spam",
  })
  tasks.define("ask_akismet", akismet.check, { retries = akismet.RETRIES, description = "Asks Akismet whether a new comment is spam" })
end
