local function feed(query)
  return test.request("GET", "/feed" .. (query or "")).json.entries
end

function test_changes_to_any_table_show_newest_first()
  test.fire_hook("after_create", "content_data", { id = "P1", title = "News" })
  test.fire_hook("after_delete", "media", { id = 7 })
  local entries = feed()
  test.assert_eq(2, #entries)
  test.assert_eq({ "delete", "media", "7" }, { entries[1].action, entries[1].table_name, entries[1].row_id })
  test.assert_eq({ "create", "News" }, { entries[2].action, entries[2].title })
  test.assert_eq({ entries[2] }, feed("?before=" .. entries[1].id))
  test.assert_eq(401, test.request("GET", "/feed", { auth = "none" }).status)
end

function test_an_event_that_comes_twice_is_recorded_once()
  local page = { id = "P1", _event_id = db.ulid() }
  for _ = 1, 2 do
    local _, failure = test.fire_hook("after_update", "content_data", page)
    test.assert_nil(failure)
  end
  test.assert_eq(1, #feed())
end

function test_old_entries_are_pruned()
  for _, days in ipairs({ 89, 91 }) do
    local at = db.timestamp_ago(days * 86400)
    assert(db.insert("entries", { action = "create", table_name = "media", title = days .. " days", created_at = at }))
  end
  test.assert_nil(test.fire_job("prune"))
  test.assert_eq({ { title = "89 days" } }, db.query("entries", { columns = { "title" } }))
end
