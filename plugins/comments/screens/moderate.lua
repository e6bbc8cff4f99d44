-- Where editors approve, answer, edit and delete comments.
local config = require("config")
local routes = require("routes")
local store = require("store")
local submission = require("submission")

local PAGE = 50
local FOLDERS = {
  { status = "pending", label = "Pending", empty = "No comments are waiting." },
  { status = "approved", label = "Approved", empty = "No comments are approved yet." },
  { status = "spam", label = "Spam", empty = "There is no spam." },
}
local MOVES = { up = -1, k = -1, down = 1, j = 1, pgup = -10, pgdown = 10, home = -PAGE, ["end"] = PAGE }

local function toast(message, level)
  coroutine.yield({ action = "toast", message = message, level = level })
end

local function report(done, message)
  if done then
    toast(message, "success")
  else
    toast("Nothing was done, because this comment has changed in the meantime.", "warn")
  end
end

local function when(timestamp)
  return time.format(time.parse(timestamp), "%e %b %Y, %R UTC")
end

--- A console cuts a very long line short, and a moderator must see all that readers would.
local function lines_of(body)
  local lines = {}
  for _, line in ipairs(text.split(body, "\n")) do
    repeat
      local cut = #line > 8000 and utf8.offset(line, 0, 8000) or #line + 1
      lines[#lines + 1], line = line:sub(1, cut - 1), line:sub(cut)
    until line == ""
  end
  return lines
end

--- Asks for a name and a text. Gives nil if the moderator cancels.
local function ask(id, fields, submit, beside)
  local form = tui.cell(submit, 3, tui.form(id, fields, { submit = submit }))
  local view = tui.grid({ tui.column(12, beside and { beside, form } or { form }) })
  while true do
    local event = coroutine.yield(view)
    if event.type == "cancel" then
      return nil
    elseif event.type == "submit" then
      event.values.author, event.values.body = submission.tidy(event.values.author), submission.tidy(event.values.body)
      return event.values
    end
  end
end

local function edit(comment, user)
  local values = ask("edit", {
    { name = "author", label = "Name", value = comment.author, required = true, max_length = submission.MAX_NAME },
    { name = "body", label = "Comment", type = "textarea", value = comment.body, required = true },
    comment.image_type and { name = "remove_image", label = "Remove the image", type = "checkbox" },
  }, "Save")
  if values then
    report(store.edit(comment, user, values), "Saved")
  end
end

local function reply(comment, user)
  local values = ask("reply", {
    { name = "body", label = "Your reply", type = "textarea", required = true, max_length = config.max_length },
    { name = "author", label = "Your name", value = user.name, required = true, max_length = submission.MAX_NAME, help = "Readers see it." },
  }, comment.status == "approved" and "Reply" or "Approve and reply", tui.cell(comment.author .. " wrote", 1, tui.text(lines_of(comment.body))))
  if values then
    report(store.reply(comment, user, values), "Your reply is published")
  end
end

local function delete(comment, user)
  local answer = coroutine.yield({
    action = "confirm",
    title = "Delete this comment?",
    message = ("%s: %s\n\nIts image and replies go with it. This cannot be undone."):format(comment.author, text.truncate(comment.body, 200)),
  })
  if answer.accepted then
    report(store.delete(comment, user), "Deleted")
  end
end

local function mover(status, message)
  return function(comment, user)
    report(store.set_status(comment, user, status), message)
  end
end

-- An action is not offered in the folder that it leads to.
local ACTIONS = {
  { key = "a", label = "approve", to = "approved", run = mover("approved", "Approved") },
  { key = "s", label = "mark as spam", to = "spam", run = mover("spam", "Marked as spam") },
  { key = "u", label = "back to pending", to = "pending", run = mover("pending", "Put back to pending") },
  { key = "r", label = "reply", run = reply },
  { key = "e", label = "edit", run = edit },
  { key = "d", label = "delete", run = delete },
}

local function facts(comment)
  local fields = {}
  local function add(label, value)
    fields[#fields + 1] = value and { label = label, value = value } or nil
  end
  add("From", comment.author .. (comment.reply_to and " (a moderator's reply)" or ""))
  add("E-mail", comment.email)
  add("Page", comment.page_title)
  add("Written", when(comment.created_at))
  add("Note", comment.reason)
  add("Image", comment.image_type and ("%d × %d pixels"):format(comment.image_width, comment.image_height))
  add("See it at", comment.preview and comment.preview .. " on this server, for ten minutes")
  for _, entry in ipairs(store.history(comment.id)) do
    add(entry.action, ("by %s, %s"):format(entry.user_name, when(entry.created_at)))
  end
  return fields
end

local function hints(state, comment)
  local list = {}
  local function add(offered, key, label)
    list[#list + 1] = offered and { key = key, label = label } or nil
  end
  for _, action in ipairs(ACTIONS) do
    add(comment and action.to ~= comment.status, action.key, action.label)
  end
  add(comment and comment.image_type, "v", "view image")
  for index, folder in ipairs(FOLDERS) do
    add(folder ~= state.folder, tostring(index), ("%s (%d)"):format(folder.label:lower(), state.counts[folder.status]))
  end
  add(state.offset > 0, "p", "newer")
  add(state.has_older, "n", "older")
  add(true, "g", "refresh")
  add(true, "q", "back")
  return list
end

local function view(state, comment)
  local list = tui.list(state.items, state.cursor)
  list.empty_text = state.folder.empty
  local count = state.counts[state.folder.status]
  local range = count > PAGE and ("%d to %d of "):format(state.offset + 1, state.offset + #state.items) or ""
  local columns = { tui.column(5, { tui.cell(("%s (%s%d)"):format(state.folder.label, range, count), 1, list) }) }
  columns[2] = comment and tui.column(7, {
    tui.cell("Comment", 1, tui.text(lines_of(comment.body))),
    tui.cell("Details", 1, tui.detail(facts(comment))),
  })
  return tui.grid(columns, hints(state, comment))
end

--- Not done on a mere move, so that a new comment never slips under the cursor.
local function refresh(state)
  state.counts = store.counts()
  local count = state.counts[state.folder.status]
  state.offset = math.max(0, math.min(state.offset, math.floor((count - 1) / PAGE) * PAGE))
  state.has_older = state.offset + PAGE < count
  state.comments, state.items = store.with_status(state.folder.status, state.offset, PAGE), {}
  for index, comment in ipairs(state.comments) do
    state.items[index] = { label = comment.author .. ": " .. text.truncate(comment.body, 60):gsub("[\t\n]+", " ") }
  end
end

--- Keeps the moderator's place: on the same comment, or on the one that came after it.
local function act(state, action, user)
  local comment, following = state.comments[state.cursor + 1], state.comments[state.cursor + 2]
  action.run(comment, user)
  refresh(state)
  for _, wanted in ipairs({ comment, following }) do
    for index, other in ipairs(state.comments) do
      if other.id == wanted.id then
        state.cursor = index - 1
        return
      end
    end
  end
end

function screen(ctx)
  local state = { folder = FOLDERS[1], offset = 0, cursor = 0 }
  refresh(state)
  while true do
    state.cursor = math.max(0, math.min(state.cursor, #state.comments - 1))
    local comment = state.comments[state.cursor + 1]
    local key = coroutine.yield(view(state, comment)).key or ""
    if key == "q" or key == "esc" or key == "ctrl+c" then
      return
    elseif MOVES[key] then
      state.cursor = state.cursor + MOVES[key]
    elseif FOLDERS[tonumber(key)] or key == "g" then
      state.folder, state.offset, state.cursor = FOLDERS[tonumber(key)] or state.folder, 0, 0
      refresh(state)
    elseif (key == "n" and state.has_older) or (key == "p" and state.offset > 0) then
      state.offset, state.cursor = state.offset + (key == "n" and PAGE or -PAGE), 0
      refresh(state)
    elseif key == "v" and comment and comment.image_type then
      comment.preview = routes.preview_path(comment)
    elseif comment then
      for _, action in ipairs(ACTIONS) do
        if action.key == key and action.to ~= comment.status then
          act(state, action, ctx.user)
        end
      end
    end
  end
end
