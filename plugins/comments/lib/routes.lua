-- What a front end calls.
local config = require("config")
local pages = require("pages")
local spam = require("spam")
local store = require("store")
local submission = require("submission")

local routes = {}

-- Strangers must not be able to fill the plugin's storage.
local MAX_UNAPPROVED_IMAGES = 200
local PREVIEW_SECONDS = 600
local ROOT = "/api/v1/plugins/" .. plugin_info.name
local ULID = "^" .. ("%w"):rep(26) .. "$"

local function page_of(req)
  local locale = req.query.locale or ""
  local page = pages.open(req.params.type, req.params.id, locale)
  if not page then
    http.error(404, "There is no such page, or it takes no comments.", { code = "NO_SUCH_PAGE" })
  end
  return page, locale
end

--- All that the public learns of a comment.
local function shown(comment)
  return {
    id = comment.id,
    author = comment.author,
    body = comment.body,
    created_at = comment.created_at,
    image = comment.image_type and { path = ROOT .. "/images/" .. comment.id, width = comment.image_width, height = comment.image_height },
  }
end

function routes.list(req)
  local after = req.query.after ~= "" and req.query.after or nil
  if after and not after:find(ULID) then
    http.error(400, 'after must be the "next" of an earlier answer')
  end
  local page = page_of(req)
  local rows, replies, total = store.thread(req.params.type, page.id, after, config.page_size + 1)
  local comments, by_id = json.array(), {}
  for index = 1, math.min(#rows, config.page_size) do
    local comment = shown(rows[index])
    comment.replies = json.array()
    comments[index], by_id[comment.id] = comment, comment
  end
  for _, reply in ipairs(replies) do
    if by_id[reply.reply_to] then
      table.insert(by_id[reply.reply_to].replies, shown(reply))
    end
  end
  return { json = { comments = comments, total = total, next = #rows > #comments and comments[#comments].id or json.null } }
end

--- Spam gets the answer of a comment that waits, so that its sender learns nothing.
local function accepted(status)
  return status == "approved" and { status = 201, json = { status = "approved" } } or { status = 202, json = { status = "pending" } }
end

function routes.post(req)
  local page, locale = page_of(req)
  local posted = submission.read(req)
  if spam.too_fast(req.client_ip) then
    http.error(429, "You have sent many comments. Please try again in an hour.", { code = "TOO_MANY_COMMENTS" })
  elseif posted.trapped then
    return accepted("spam")
  elseif posted.image and store.unapproved_images() >= MAX_UNAPPROVED_IMAGES then
    log.warn("an image was refused, because too many are pending or spam; moderate or delete some")
    http.error(429, "No images can be taken just now. Please send the comment without one.", { code = "TOO_MANY_IMAGES" })
  end

  local reason = spam.reason(posted)
  local waits = config.hold_all or posted.image or config.akismet_key
  local status = reason and "spam" or waits and "pending" or "approved"
  assert(db.transaction(function()
    local comment = { content_type = req.params.type, content_id = page.id, author = posted.author, body = posted.body }
    -- A second click on the button. The same words with an image that was forgotten are none.
    local twin = { created_at = db.gt(db.timestamp_ago(600)), image_type = posted.image and posted.image.type }
    for column, value in pairs(comment) do
      twin[column] = value
    end
    if store.has_any(twin) then
      return
    end
    comment.locale, comment.page_title, comment.email = locale, pages.title(page), posted.email
    comment.status, comment.reason = status, reason
    local id = store.add(comment, posted.image)
    if config.akismet_key and not reason then
      tasks.enqueue("ask_akismet", { id = id, address = req.client_ip, browser = text.truncate((req.headers["user-agent"] or ""):sub(1, 1000), 300) })
    end
  end))
  return accepted(status)
end

--- The type is the one that its bytes showed, and the host forbids browsers to guess another.
local function picture(comment)
  local bytes = comment and comment.image_type and store.image_bytes(comment.id)
  if not bytes then
    http.error(404, "There is no such image.")
  end
  return { body = bytes, headers = { ["Content-Type"] = comment.image_type } }
end

function routes.image(req)
  local comment = req.params.id:find(ULID) and store.get(req.params.id)
  local public = comment and comment.status == "approved" and pages.open(comment.content_type, comment.content_id, comment.locale)
  return picture(public and comment)
end

--- A path at which a moderator can look at an image before approving it.
function routes.preview_path(comment)
  local token = crypto.hex_encode(crypto.random_bytes(16))
  kv.set("preview:" .. token, comment.id, { ttl = PREVIEW_SECONDS })
  return ROOT .. "/preview/" .. token
end

function routes.preview(req)
  local id = #req.params.token == 32 and req.params.token:find("^%x+$") and kv.get("preview:" .. req.params.token)
  return picture(id and store.get(id))
end

return routes
