-- Browses, adds, shares and deletes links in the terminal console.
local fields = require("fields")

local MAX_LINKS = 1000
local HINTS = {
  { key = "↑↓", label = "move" },
  { key = "a", label = "add" },
  { key = "s", label = "share" },
  { key = "d", label = "delete" },
  { key = "q", label = "back" },
}
local FORM_HINTS = { { key = "tab", label = "next field" }, { key = "enter", label = "save" }, { key = "esc", label = "cancel" } }
local MOVES = { up = -1, k = -1, down = 1, j = 1, pgup = -10, pgdown = 10, home = -MAX_LINKS, ["end"] = MAX_LINKS }

local function toast(message, level)
  coroutine.yield({ action = "toast", message = message, level = level })
end

local function browser(links, cursor)
  local items = {}
  for index, link in ipairs(links) do
    items[index] = { id = link.id, label = link.title }
  end
  local list = tui.list(items, cursor)
  list.empty_text = "No links yet. Press a to add one."
  local link = links[cursor + 1]
  local detail = tui.detail(link and {
    { label = "Title", value = link.title },
    { label = "URL", value = link.url },
    { label = "Shared", value = link.shared == 1 and "yes" or "no" },
    { label = "Added", value = link.created_at, faint = true },
  } or {})
  return tui.grid({
    tui.column(5, { tui.cell("Links", 1, list) }),
    tui.column(7, { tui.cell("Details", 1, detail) }),
  }, HINTS)
end

local function form(values, focus, problem)
  local title = tui.input("title", values.title, "What it is")
  local url = tui.input("url", values.url, "https://")
  title.focused, url.focused = focus == "title", focus == "url"
  local note = problem and { text = problem, style = { fg = "red" } } or { text = "A new link is private until you share it.", faint = true }
  return tui.grid({
    tui.column(12, { tui.cell("Title", 1, title), tui.cell("URL", 1, url), tui.cell("", 30, tui.text({ note })) }),
  }, FORM_HINTS)
end

--- `text` after a key. A key that types something is one UTF-8 character long.
local function edited(text, key)
  if key == "backspace" then
    return (text:gsub("[^\128-\191][\128-\191]*$", ""))
  end
  return text .. (key == "space" and " " or key:match("^.[\128-\191]*$") or "")
end

--- Returns whether a link was added.
local function add()
  local values, focus, problem = { title = "", url = "" }, "title", nil
  while true do
    local key = coroutine.yield(form(values, focus, problem)).key
    if key == "esc" or key == "ctrl+c" then
      return false
    elseif key == "tab" or key == "shift+tab" or (key == "enter" and values.url == "") then
      focus = focus == "title" and "url" or "title"
    elseif key == "enter" then
      problem = fields.problem(values, { required = true })
        or db.exists("links", { where = { url = values.url } }) and "this url is already saved"
        or select(2, db.insert("links", values))
      if not problem then
        toast("Added " .. values.title, "success")
        return true
      end
    elseif key then
      values[focus], problem = edited(values[focus], key), nil
    end
  end
end

local function delete(link)
  local answer = coroutine.yield({ action = "confirm", title = "Delete this link?", message = link.title .. "\n" .. link.url })
  if answer.accepted then
    assert(db.delete("links", { where = { id = link.id } }))
    toast("Deleted " .. link.title, "success")
  end
end

function screen(ctx)
  local cursor = 0
  while true do
    local links = db.query("links", { order_by = "id DESC", limit = MAX_LINKS })
    cursor = math.max(0, math.min(cursor, #links - 1))
    local link = links[cursor + 1]
    local key = coroutine.yield(browser(links, cursor)).key
    if key == "q" or key == "esc" or key == "ctrl+c" then
      return
    elseif MOVES[key] then
      cursor = cursor + MOVES[key]
    elseif key == "a" then
      cursor = add() and 0 or cursor
    elseif key == "s" and link then
      assert(db.update("links", { set = { shared = link.shared ~= 1 }, where = { id = link.id } }))
    elseif key == "d" and link then
      delete(link)
    end
  end
end
