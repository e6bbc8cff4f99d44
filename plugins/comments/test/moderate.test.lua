local thread

test.setup(function()
  thread = "/on/content_data/" .. content.publish("content_data", content.create("content_data", { title = "News" }).id).id
end)

local function post(...)
  for _, body in ipairs({ ... }) do
    assert(test.request("POST", thread, { json = { author = "Reader", email = "reader@example.com", body = body } }).status == 202)
  end
end

local function listed()
  return test.request("GET", thread).json.comments
end

local function open()
  return test.screen("moderate", { user = { role = "editor", name = "Night desk" }, width = 160, height = 30 })
end

function test_an_editor_sorts_comments_and_is_recorded()
  test.assert_error(function() test.screen("moderate", { user = { role = "viewer" } }) end)
  post("Keep", "Junk", "Rude")
  local ui = open()
  test.assert_contains(ui.cells.Details, "reader@example.com")
  test.press(ui, "d")
  test.answer(ui, false)
  test.assert_eq("Rude", ui.cells.Comment)
  test.press(ui, "d")
  test.answer(ui, true)
  test.press(ui, "s", "a", "a")
  test.assert_eq("No comments are waiting.", ui.cells["Pending (0)"])
  test.assert_eq({ 1, "Keep" }, { #listed(), listed()[1].body })
  test.press(ui, "3")
  test.assert_eq("Junk", ui.cells.Comment)
  test.assert(ui.cells.Details:find("Marked as spam +by Night desk"), ui.cells.Details)
  test.assert_eq(
    { { action = "Deleted", user_id = "test-editor" }, { action = "Marked as spam", user_id = "test-editor" }, { action = "Approved", user_id = "test-editor" } },
    db.query("history", { columns = { "action", "user_id" }, order_by = "id" })
  )
end

function test_a_reply_approves_and_goes_with_its_comment()
  post("Why?")
  local ui = open()
  test.press(ui, "r")
  test.cancel(ui)
  test.assert_eq({}, listed())
  test.press(ui, "r")
  test.submit(ui, { body = "Because." })
  local reply = listed()[1].replies[1]
  test.assert_eq({ "Night desk", "Because." }, { reply.author, reply.body })

  test.press(ui, "2", "down", "e")
  test.assert_eq("Why?", ui.form.values.body)
  test.submit(ui, { body = "Why is that?" })
  test.assert_eq({ "Why is that?", "Why is that?" }, { listed()[1].body, ui.cells.Comment })
  test.press(ui, "d")
  test.answer(ui, true)
  test.assert_eq({ {}, 0 }, { listed(), db.count("comments") })
end

function test_an_edit_can_remove_the_image()
  local gif = crypto.base64_decode("R0lGODlhAwACAIAAAExpcQkJCSH5BAUAAAAALAAAAAADAAIAAAICjF8AOw==")
  test.request("POST", thread, { form = { author = "Reader", body = "Look" }, files = { image = { filename = "a.gif", body = gif } } })
  local ui = open()
  test.press(ui, "a", "2")
  local path = listed()[1].image.path
  test.assert_eq(gif, test.request("GET", path).body)
  test.press(ui, "e")
  test.submit(ui, { remove_image = true })
  test.assert_nil(listed()[1].image)
  test.assert_eq({ 404, 0 }, { test.request("GET", path).status, db.count("images") })
end

function test_a_key_acts_only_on_the_comment_as_it_is_shown()
  post("Second", "First")
  local ui, other = open(), open()
  test.press(other, "s")
  post("Newer")
  test.press(ui, "a")
  test.assert_contains(ui.toast, "changed in the meantime")
  test.assert_eq({ {}, "Second" }, { listed(), ui.cells.Comment })
end

function test_a_long_folder_has_pages()
  local rows = {}
  for index = 1, 51 do
    rows[index] = { content_type = "content_data", content_id = "1", page_title = "News", author = "Reader", body = "No. " .. index, status = "pending", status_at = 0 }
  end
  assert(db.insert_many("comments", rows))
  local ui = open()
  test.assert_not_nil(ui.cells["Pending (1 to 50 of 51)"])
  test.press(ui, "n", "n")
  test.assert_eq("No. 1", ui.cells.Comment)
  test.press(ui, "a")
  test.assert_not_nil(ui.cells["Pending (50)"])
end
