local TYPE = "content_data"

local function settle()
  local _, problem = test.run_tasks()
  test.assert_nil(problem)
end

-- `core` runs no hooks, so this is content that was there before the plugin.
local function import(id, fields)
  fields.content_data_id, fields.status = id, fields.status or "published"
  assert(core.insert(TYPE, fields))
end

local function change(id, set)
  assert(core.update(TYPE, { set = set, where = { content_data_id = id } }))
end

local function tell(event, page)
  local _, failure = test.fire_hook(event, TYPE, page)
  test.assert_nil(failure)
  settle()
end

local function ask(query)
  return test.request("GET", "/query?" .. url.query(query), { auth = "none" })
end

local function found(q)
  local ids = {}
  for at, result in ipairs(ask({ q = q }).json.results) do
    ids[at] = result.id
  end
  return table.concat(ids, " ")
end

function test_existing_published_pages_are_found_with_snippets()
  import("a", { title = "Kuchen", slug = "/süß/kuchen", body = "<p>Mit <b>Äp</b>feln &amp; Zimt</p><script>geheim()</script>" })
  import("b", { title = "Äpfeln <i>", body = "Москва und 東京" })
  import("c", { title = "Äpfeln", status = "draft" })
  settle()
  test.assert_eq({
    total = 2,
    page = 1,
    pages = 1,
    results = {
      { type = TYPE, id = "b", title = "Äpfeln <i>", title_html = "<mark>Äpfeln</mark> &lt;i&gt;", snippet_html = "Москва und 東京" },
      { type = TYPE, id = "a", url = "/s%C3%BC%C3%9F/kuchen", title = "Kuchen", title_html = "Kuchen", snippet_html = "Mit <mark>Äpfeln</mark> &amp; Zimt" },
    },
  }, ask({ q = "apfeln" }).json)
  test.assert_eq({ "b", "b", "", "" }, { found("МОСКВА"), found("京"), found("geheim"), found("zim") })
  test.assert_eq(1, ask({ q = "zim", partial = 1 }).json.total)
end

function test_the_index_follows_what_the_public_sees()
  settle()
  import("a", { title = "Tea" })
  tell("after_create", { id = "a", status = "published" })
  test.assert_eq("a", found("tea"))

  -- As for a draft that is saved over a published page.
  tell("after_update", { id = "a", status = "draft", title = "Secret" })
  test.assert_eq({ "a", "" }, { found("tea"), found("secret") })

  change("a", { status = "archived" })
  tell("after_update", { id = "a", status = "archived" })
  test.assert_eq("", found("tea"))

  change("a", { status = "published", title = "Milk" })
  tell("after_update", { id = "a", status = "published" })
  test.assert_eq({ "", "a" }, { found("tea"), found("milk") })

  assert(core.delete(TYPE, { where = { content_data_id = "a" } }))
  tell("after_delete", { id = "a" })
  test.assert_eq("", found("milk"))
end

function test_a_rebuild_catches_what_no_hook_told_of()
  import("a", { title = "Tea" })
  import("b", { title = "Tea" })
  import("c", { title = "Tea" })
  settle()
  change("a", { status = "draft" })
  change("b", { title = "Milk" })
  import("d", { title = "Tea" })
  test.assert_nil(test.fire_job("rebuild"))
  test.assert_eq("a b c", found("tea"))
  test.assert_nil(test.request("GET", "/status").json.rebuild.finished_at)
  settle()
  test.assert_eq({ "c d", "b" }, { found("tea"), found("milk") })
  local status = test.request("GET", "/status", { auth = "editor" }).json
  test.assert_eq({ 3, 3 }, { status.pages, status.rebuild.read })
  test.assert_not_nil(status.rebuild.finished_at)
  test.assert_eq(403, test.request("GET", "/status", { auth = "viewer" }).status)
end

function test_a_slow_task_cannot_bring_back_a_page_that_is_gone()
  local store, documents = require("store"), require("documents")
  local source = { type = TYPE, title_field = "title", text_fields = {}, url_pattern = "/" }
  settle()
  local ticket = store.ticket()
  tell("after_delete", { id = "a" })
  store.save({ documents.row(source, "", { id = "a", title = "Tea" }) }, ticket)
  test.assert_eq("", found("tea"))
end

function test_results_come_in_pages_and_bad_input_is_refused()
  for n = 1, 105 do
    import(("p%03d"):format(n), { title = "Tea" })
  end
  settle()
  local last, beyond = ask({ q = "tea", page = 11 }).json, ask({ q = "tea", page = 12 }).json
  test.assert_eq({ 105, 11, 5, "p101" }, { last.total, last.pages, #last.results, last.results[1].id })
  test.assert_eq({ 105, 0 }, { beyond.total, #beyond.results })
  test.assert_eq(105, ask({ q = '"tea"*\0\255', type = TYPE }).json.total)
  test.assert_contains(ask({}).body, '"results":[]')
  for _, query in ipairs({ { page = 0 }, { page = 1.5 }, { page = "x" }, { page = "nan" }, { page = 1001 }, { type = "users" } }) do
    test.assert_eq(400, ask(query).status)
  end
end

function test_new_settings_build_the_index_again()
  import("a", { title = "Tea", slug = "tea", body = "[Milk](https://example.com/cow)" })
  settle()
  test.assert_eq("a", found("cow"))
  test.settings({
    locales = { "en", "de" },
    content_types = { { type = TYPE, text_format = "markdown", url_pattern = "https://example.com/{locale}/{slug}" } },
  })
  settle()
  test.assert_eq({ "", "a" }, { found("cow"), found("milk") })
  test.assert_eq("https://example.com/de/tea", ask({ q = "milk", locale = "de" }).json.results[1].url)
  test.assert_eq(400, ask({ q = "milk", locale = "fr" }).status)
  test.assert_eq(2, db.count("pages"))
end

function test_wrong_settings_are_refused()
  for words, values in pairs({
    ["content_types must be a list"] = { content_types = { a = 1 } },
    ["cannot set titel"] = { content_types = { { type = TYPE, titel = "name" } } },
    ["text_format must be"] = { text_format = "rtf" },
    ["url_pattern must start"] = { url_pattern = "{slug}" },
    ["page_size must be"] = { page_size = 0 },
  }) do
    test.assert_error(function()
      test.settings(values)
    end, words)
  end
end

function test_a_search_that_fails_answers_503()
  local function fails()
    return nil, "disk I/O error"
  end
  local function finds_none()
    return {}
  end
  local real = db
  for _, broken in ipairs({ { search = fails }, { search = finds_none, search_count = fails } }) do
    db = broken
    local answer = require("routes").query({ query = { q = "tea", page = "2" } })
    db = real
    test.assert_eq({ 503, "SEARCH_UNAVAILABLE" }, { answer.status, answer.json.error.code })
  end
end
