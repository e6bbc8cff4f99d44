-- The stored comments. Every change that readers could see empties the cache in its own transaction.
local store = {}

local PURGE_BATCH = 500

function store.define_tables()
  db.define_table("comments", {
    columns = {
      { name = "content_type", type = "text", not_null = true },
      { name = "content_id", type = "text", not_null = true },
      { name = "locale", type = "text", not_null = true, default = "" },
      { name = "page_title", type = "text", not_null = true },
      { name = "reply_to", type = "text" }, -- Set on the replies of moderators.
      { name = "author", type = "text", not_null = true },
      { name = "email", type = "text" },
      { name = "body", type = "text", not_null = true },
      { name = "image_type", type = "text" },
      { name = "image_width", type = "integer" },
      { name = "image_height", type = "integer" },
      { name = "status", type = "text", not_null = true }, -- pending, approved or spam
      { name = "status_at", type = "datetime", not_null = true },
      { name = "reason", type = "text" },
      { name = "moderated_by", type = "text" },
    },
    indexes = {
      { columns = { "content_type", "content_id", "status", "id" } },
      { columns = { "status", "id" } },
      { columns = { "reply_to" } },
    },
    foreign_keys = { { column = "reply_to", ref_table = "plugin_comments_comments", on_delete = "CASCADE" } },
  })
  db.define_table("images", {
    columns = {
      { name = "comment_id", type = "text", not_null = true, unique = true },
      { name = "bytes", type = "blob", not_null = true },
    },
    foreign_keys = { { column = "comment_id", ref_table = "plugin_comments_comments", on_delete = "CASCADE" } },
  })
  -- It outlasts the comment, to say who deleted it, and so holds nothing that a reader wrote.
  db.define_table("history", {
    columns = {
      { name = "comment_id", type = "text", not_null = true },
      { name = "page_title", type = "text", not_null = true },
      { name = "action", type = "text", not_null = true },
      { name = "user_id", type = "text", not_null = true },
      { name = "user_name", type = "text", not_null = true },
    },
    indexes = { { columns = { "comment_id" } } },
  })
end

--- For the calls whose answer may be nil or false.
local function checked(result, problem)
  assert(not problem, problem)
  return result
end

local function purge(comment)
  http.purge(("/on/%s/%s"):format(url.encode(comment.content_type), url.encode(comment.content_id)))
  if comment.image_type then
    http.purge("/images/" .. comment.id)
  end
end

function store.get(id)
  return checked(db.query_one("comments", { where = { id = id } }))
end

function store.has_any(where)
  return checked(db.exists("comments", { where = where }))
end

function store.image_bytes(id)
  local row = checked(db.query_one("images", { where = { comment_id = id } }))
  return row and row.bytes
end

function store.unapproved_images()
  return assert(db.count("comments", { where = { status = db.in_list("pending", "spam"), image_type = db.is_not_null() } }))
end

--- Call it in a transaction. Gives the comment's id.
function store.add(comment, image)
  comment.status_at = time.now()
  if image then
    comment.image_type, comment.image_width, comment.image_height = image.type, image.width, image.height
  end
  comment.id = assert(db.insert("comments", comment))
  if image then
    assert(db.insert("images", { comment_id = comment.id, bytes = image.bytes }))
  end
  if comment.status == "approved" then
    purge(comment)
  end
  return comment.id
end

--- The approved comments of a page after the id `after`, the approved replies to them, and how many
--- such comments the page has in all.
function store.thread(content_type, content_id, after, limit)
  local where = { content_type = content_type, content_id = content_id, status = "approved", reply_to = db.is_null() }
  local total = assert(db.count("comments", { where = where }))
  where.id = after and db.gt(after)
  local comments, ids, replies = assert(db.query("comments", { where = where, order_by = "id", limit = limit })), {}, {}
  for index, comment in ipairs(comments) do
    ids[index] = comment.id
  end
  if #ids > 0 then
    for reply in db.rows("comments", { where = { reply_to = db.in_list(ids), status = "approved" }, order_by = "id" }) do
      replies[#replies + 1] = reply
    end
  end
  return comments, replies, total
end

--- The newest first.
function store.with_status(status, offset, limit)
  return assert(db.query("comments", { where = { status = status }, order_by = "id DESC", offset = offset, limit = limit }))
end

function store.counts()
  local counts = { pending = 0, approved = 0, spam = 0 }
  for _, row in ipairs(assert(db.query("comments", { columns = { "status", db.agg_count("*", "n") }, group_by = "status" }))) do
    counts[row.status] = row.n
  end
  return counts
end

--- The latest first.
function store.history(id)
  return assert(db.query("history", { where = { comment_id = id }, order_by = "id DESC", limit = 5 }))
end

--- The verdict of a machine, which never overrules a moderator.
function store.judge(comment, status, reason)
  assert(db.transaction(function()
    db.update("comments", {
      set = { status = status, status_at = time.now(), reason = reason },
      where = { id = comment.id, moderated_by = db.is_null() },
    })
    if status == "approved" then
      purge(comment)
    end
  end))
end

--- Makes a moderator's change and records it. Gives false, and changes nothing, if the comment is no
--- longer as the moderator saw it.
local function moderate(seen, user, action, change)
  local unchanged
  assert(db.transaction(function()
    local now = store.get(seen.id)
    unchanged = now ~= nil and now.status == seen.status and now.body == seen.body and now.author == seen.author
    if unchanged then
      db.update("comments", { set = { moderated_by = user.name }, where = { id = seen.id } })
      change({ id = seen.id })
      db.insert("history", { comment_id = seen.id, page_title = seen.page_title, action = action, user_id = user.id, user_name = user.name })
      purge(seen)
    end
  end))
  return unchanged
end

local ACTIONS = { approved = "Approved", spam = "Marked as spam", pending = "Put back to pending" }

local function with_status(status)
  return { status = status, status_at = time.now(), reason = json.null }
end

function store.set_status(comment, user, status)
  return moderate(comment, user, ACTIONS[status], function(where)
    db.update("comments", { set = with_status(status), where = where })
  end)
end

function store.edit(comment, user, values)
  return moderate(comment, user, "Edited", function(where)
    local set = { author = values.author, body = values.body }
    if values.remove_image then
      set.image_type, set.image_width, set.image_height = json.null, json.null, json.null
      db.delete("images", { where = { comment_id = comment.id } })
    end
    db.update("comments", { set = set, where = where })
  end)
end

--- A reply approves what it answers. Threads are one level deep.
function store.reply(comment, user, values)
  return moderate(comment, user, comment.status == "approved" and "Answered" or "Approved and answered", function(where)
    db.update("comments", { set = with_status("approved"), where = where })
    store.add({
      content_type = comment.content_type,
      content_id = comment.content_id,
      locale = comment.locale,
      page_title = comment.page_title,
      reply_to = comment.reply_to or comment.id,
      author = values.author,
      body = values.body,
      status = "approved",
      moderated_by = user.name,
    })
  end)
end

function store.delete(comment, user)
  return moderate(comment, user, "Deleted", function(where)
    db.delete("comments", { where = where })
  end)
end

--- The languages in which a page has comments.
function store.locales(of_page)
  local locales = {}
  for index, row in ipairs(assert(db.query("comments", { where = of_page, columns = { "locale" }, distinct = true }))) do
    locales[index] = row.locale
  end
  return locales
end

function store.forget(of_page, locale)
  assert(db.delete("comments", { where = { content_type = of_page.content_type, content_id = of_page.content_id, locale = locale } }))
  http.purge()
end

--- In batches that each commit, so that a flood too large for one run still shrinks.
function store.purge_spam(before)
  local where = { status = "spam", status_at = db.lte(before) }
  repeat
    local batch = assert(db.query("comments", { where = where, columns = { "id" }, order_by = "id", limit = PURGE_BATCH }))
    if #batch > 0 then
      assert(db.delete("comments", { where = { status = "spam", status_at = where.status_at, id = db.lte(batch[#batch].id) } }))
    end
  until #batch < PURGE_BATCH
end

return store
