local TYPE, SITE = "content_data", "https://www.example.com"

local function get(path)
  return test.request("GET", path, { auth = "none" })
end

local function all(body, name)
  local found = {}
  for value in body:gmatch("<" .. name .. ">(.-)</" .. name .. ">") do
    found[#found + 1] = value
  end
  return found
end

local function locations()
  return all(get("/sitemap").body, "loc")
end

local function scan()
  test.assert_nil(select(2, test.run_tasks()))
end

local function heard(event, page, previous)
  page._previous = previous
  test.assert_nil(select(2, test.fire_hook(event, TYPE, page)))
  page._previous = nil
end

--- Writes a page as the CMS would, and has the plugin hear of it.
local function write(id, fields)
  local previous = content.get(TYPE, id)
  if previous then
    assert(core.update(TYPE, { set = fields, where = { content_data_id = id } }))
  else
    fields.content_data_id, fields.status = id, fields.status or "published"
    assert(core.insert(TYPE, fields))
  end
  heard(previous and "after_update" or "after_create", content.get(TYPE, id), previous)
end

local function delete(id)
  local page = content.get(TYPE, id)
  assert(core.delete(TYPE, { where = { content_data_id = id } }))
  heard("after_delete", page)
end

--- A page that the plugin does not hear of.
local function existing(id, slug)
  assert(core.insert(TYPE, { content_data_id = id, slug = slug, status = "published" }))
end

local function moved(path)
  return get("/redirect?" .. url.query({ path = path })).json.path or false
end

function test_the_sitemap_follows_what_is_published()
  test.assert_eq({}, locations())
  write("1", { slug = "größe & <x>/50%?#'", date_modified = "2026-01-02T12:00:00+05:00" })
  write("2", { slug = "draft", status = "draft" })
  write("3", { slug = "/" })
  write("4", { slug = "" })
  write("5", { slug = "../up" })
  write("6", { slug = ("語"):rep(300) })
  local answer = get("/sitemap")
  test.assert_eq({ "<loc>" .. SITE .. "/</loc>", "<loc>" .. SITE .. "/gr%C3%B6%C3%9Fe%20%26%20%3Cx%3E/50%25%3F%23%27</loc><lastmod>2026-01-02T07:00:00Z</lastmod>" }, all(answer.body, "url"))
  test.assert_eq({ "application/xml; charset=utf-8", "public, max-age=3600" }, { answer.headers["content-type"], answer.headers["cache-control"] })
  write("1", { status = "archived" })
  write("2", { status = "published" })
  delete("3")
  test.assert_eq({ SITE .. "/draft" }, locations())
end

function test_a_large_site_gets_an_index()
  local rows = {}
  for number = 1, 1000 do
    rows[number] = { TYPE, "", "old" .. number, 1, 1, "/old-" .. number }
  end
  local columns = { "content_type", "locale", "content_id", "part", "listed", "path" }
  assert(db.insert_many("pages", columns, rows))
  for _, row in ipairs(rows) do
    row[3] = row[3] .. "b"
  end
  assert(db.insert_many("pages", columns, rows))
  kv.set("pages_added", 2000)
  write("new", { slug = "new", date_modified = "2026-01-02T07:00:00Z" })
  test.assert_eq(
    { "<loc>" .. SITE .. "/sitemap.xml?part=1</loc>", "<loc>" .. SITE .. "/sitemap.xml?part=2</loc><lastmod>2026-01-02T07:00:00Z</lastmod>" },
    all(get("/sitemap").body, "sitemap")
  )
  test.assert_eq(1000, #all(get("/sitemap?part=1").body, "loc"), "two pages with one path are listed once")
  test.assert_eq({ SITE .. "/new" }, all(get("/sitemap?part=2").body, "loc"))
  test.assert_eq({ 404, 404 }, { get("/sitemap?part=3").status, get("/sitemap?part=1e0").status })
end

function test_old_addresses_lead_straight_to_the_page_and_never_in_a_circle()
  write("1", { slug = "a" })
  write("1", { slug = "bär" })
  write("1", { slug = "c 100%" })
  test.assert_eq({ "/c%20100%25", "/c%20100%25", "/c%20100%25", false }, { moved("/a/"), moved("/bär"), moved("/ba%CC%88r"), moved("/c 100%") })
  local answer = get("/moved/b%C3%A4r?from=mail")
  test.assert_eq({ 301, SITE .. "/c%20100%25?from=mail" }, { answer.status, answer.headers.location })

  write("1", { slug = "a" })
  test.assert_eq({ false, "/a", "/a" }, { moved("/a"), moved("/bär"), moved("/c 100%") })
  test.assert_eq({ 301, 404, 400 }, { get("/moved/c%20100%25").status, get("/moved/a").status, get("/redirect").status })

  write("2", { slug = "bär" })
  test.assert_eq(false, moved("/bär"))
  delete("2")
  test.assert_eq(false, moved("/bär"), "a slug that was used again stays free")
  delete("1")
  test.assert_eq({ false, 0 }, { moved("/c 100%"), db.count("redirects") })
end

function test_only_published_slugs_are_told()
  write("1", { slug = "first-draft", status = "draft" })
  write("1", { slug = "a", status = "published" })
  write("1", { slug = "secret", status = "draft" })
  test.assert_eq(false, moved("/a"))
  write("1", { slug = "b", status = "published" })
  test.assert_eq({ "/b", false, false }, { moved("/a"), moved("/first-draft"), moved("/secret") })
end

function test_events_that_come_late_or_twice_do_no_harm()
  existing("1", "c")
  local function as(slug)
    return { id = "1", slug = slug, status = "published" }
  end
  heard("after_update", as("c"), as("b"))
  heard("after_update", as("b"), as("a"))
  heard("after_update", as("b"), as("a"))
  test.assert_eq({ { SITE .. "/c" }, "/c", "/c" }, { locations(), moved("/a"), moved("/b") })
end

function test_a_scan_finds_what_ran_no_hooks()
  for number = 1, 120 do
    existing(("%03d"):format(number), "page-" .. number)
  end
  scan()
  test.assert_eq(120, #locations())
  core.update(TYPE, { set = { slug = "renamed" }, where = { slug = "page-7" } })
  core.update(TYPE, { set = { status = "draft" }, where = { slug = "page-8" } })
  core.delete(TYPE, { where = { content_data_id = db.lte("006") } })
  test.assert_nil(test.fire_job("rescan"))
  scan()
  test.assert_eq({ 113, "/renamed" }, { #locations(), moved("/page-7") })

  test.settings({ url_patterns = { content_data = { de = "/de/{slug}/" } } })
  scan()
  test.assert_eq({ 113, SITE .. "/de/page-10/" }, { #locations(), locations()[1] })
  write("010", { slug = "neu" })
  scan()
  test.assert_eq({ "/de/neu/", "/de/neu/" }, { moved("/de/page-10/"), moved("/de/page-10") })
end

function test_the_feed_has_the_latest_pages()
  test.settings({ feed_title = "Q&A", feed_size = 3, summary_length = 20 })
  write("1", { slug = "a", title = "Oldest", published_at = "2026-01-01T00:00:00Z" })
  write("2", { slug = "b", title = "<b> & \1co", body = "<h1>Fish &amp; chips</h1><p>are served daily</p>", published_at = "2026-01-04T00:00:00Z" })
  write("3", { slug = "c", body = "# Plain\n\n*words*", published_at = "2026-01-03T00:00:00Z", date_modified = "2026-02-01T00:00:00Z" })
  write("4", { slug = "d", title = "Deep", body = (">"):rep(100), published_at = "2026-01-02T00:00:00Z" })
  local before = get("/feed").body
  test.assert_eq({ "Q&amp;A", "&lt;b&gt; &amp; co", "/c", "Deep" }, all(before, "title"))
  test.assert_eq({ "Fish &amp; chips are se…", "Plain words" }, all(before, "summary"))
  test.assert_eq("2026-02-01T00:00:00Z", all(before, "updated")[1])
  write("2", { slug = "e", title = "New" })
  local after = get("/feed").body
  test.assert_contains(after, '<title>New</title><link href="' .. SITE .. '/e"/>')
  test.assert_eq(all(before, "id"), all(after, "id"))
end

function test_wrong_settings_are_refused_by_name()
  for name, value in pairs({ site_url = "https://example.com/blog", url_patterns = { articles = "blog/{slug" }, feed_types = { "news" } }) do
    test.assert_error(function() test.settings({ [name] = value }) end, "the setting " .. name)
  end
end

function test_rich_text_has_a_summary()
  local blocks = {
    { type = "paragraph", children = { { text = "See " }, { type = "link", url = "/x", children = { { text = "this" } } }, { text = "." } } },
    { type = "paragraph", children = { { text = "Un" }, { text = "usual", bold = true } } },
  }
  local summary = require("feed").summary
  test.assert_eq({ "See this. Unusual", "See this. Unusual" }, { summary(blocks), summary({ root = { children = blocks } }) })
end
