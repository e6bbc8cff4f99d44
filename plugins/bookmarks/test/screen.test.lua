local function save(title, url)
  assert(db.insert("links", { title = title, url = url }))
end

function test_the_details_follow_the_cursor()
  save("Older", "https://example.com/older")
  save("Newer", "https://example.com/newer")
  local ui = test.screen("links")
  test.assert_eq("› Newer\n  Older", ui.cells.Links)
  test.press(ui, "down", "down")
  test.assert_eq("  Newer\n› Older", ui.cells.Links)
  test.assert_contains(ui.cells.Details, "https://example.com/older")
  test.press(ui, "q")
  test.assert_eq("quit", ui.state)
end

function test_the_form_explains_a_bad_url_and_then_saves()
  local ui = test.screen("links")
  test.assert_contains(ui.text, "No links yet")
  test.press(ui, "a")
  test.type(ui, "Le caféé")
  test.press(ui, "backspace", "tab", "x", "enter")
  test.assert_contains(ui.text, "url must be an http or https address")
  test.press(ui, "backspace")
  test.type(ui, "https://example.com")
  test.press(ui, "enter")
  test.assert_eq("Added Le café", ui.toast)
  test.assert_eq("https://example.com", db.query_one("links", {}).url)
end

function test_sharing_shows_the_link_to_anyone()
  save("Lua", "https://example.com/lua")
  test.press(test.screen("links"), "s")
  test.assert_eq(1, test.request("GET", "/shared", { auth = "none" }).json.total)
end

function test_deleting_asks_first()
  save("Lua", "https://example.com/lua")
  local ui = test.screen("links")
  test.press(ui, "d")
  test.assert_contains(ui.text, "Delete this link?")
  test.answer(ui, false)
  test.assert_eq(1, db.count("links", {}))
  test.press(ui, "d")
  test.answer(ui, true)
  test.assert_eq(0, db.count("links", {}))
end
