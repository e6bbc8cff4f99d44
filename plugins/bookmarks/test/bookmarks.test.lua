local function add(url, shared)
  return test.request("POST", "/links", { json = { url = url, title = "A page", shared = shared } })
end

function test_a_link_is_added_changed_and_removed()
  local added = add("https://example.com/")
  test.assert_eq(201, added.status)
  local path = "/links/" .. added.json.id
  test.assert_eq(added.json, test.request("GET", path).json)

  local changed = test.request("PATCH", path, { json = { title = "Renamed" } }).json
  test.assert_eq({ "Renamed", "https://example.com/" }, { changed.title, changed.url })

  test.assert_eq(204, test.request("DELETE", path).status)
  for _, method in ipairs({ "GET", "PATCH", "DELETE" }) do
    test.assert_eq(404, test.request(method, path, { json = { title = "Gone" } }).status, method)
  end
end

function test_bad_links_are_refused()
  test.assert_eq("url", add("javascript:alert(1)").json.error.details.field)
  test.assert_eq("shared", add("https://example.com/", "yes").json.error.details.field)
  test.assert_eq(400, test.request("POST", "/links", { body = "{" }).status)
  test.assert_eq(400, test.request("GET", "/links?page=0").status)
  test.assert_eq(0, db.count("links", {}))
end

function test_a_url_is_saved_once()
  local first, second = add("https://example.com/1").json, add("https://example.com/2").json
  local again = add(first.url)
  test.assert_eq({ 409, first.id }, { again.status, again.json.error.details.id })
  test.assert_eq(409, test.request("PATCH", "/links/" .. second.id, { json = { url = first.url } }).status)
  test.assert_eq(200, test.request("PATCH", "/links/" .. first.id, { json = { url = first.url } }).status)
end

function test_visitors_see_shared_links_and_viewers_change_nothing()
  add("https://example.com/private")
  local shared = add("https://example.com/shared", true).json
  test.assert_eq({ links = { shared }, total = 1 }, test.request("GET", "/shared", { auth = "none" }).json)
  test.assert_eq(401, test.request("GET", "/links", { auth = "none" }).status)
  test.assert_eq(2, test.request("GET", "/links", { auth = "viewer" }).json.total)
  test.assert_eq(403, test.request("DELETE", "/links/" .. shared.id, { auth = "viewer" }).status)
end
