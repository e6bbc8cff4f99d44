-- Tells another service about content changes, with a signed POST that is retried until it arrives.
--
--   modula plugin settings webhook url=https://example.com/hook --stdin secret
--
-- The receiver computes the HMAC-SHA-256 of `<X-Webhook-Timestamp>.<body>`, compares it with
-- X-Webhook-Signature in constant time, and refuses old timestamps. An event can come twice or
-- late: the body's `id` is the same each time.
plugin_info = {
  name = "webhook",
  version = "1.1.0",
  description = "Posts content changes, signed, to a URL of your choice",
  author = "The modula-plugins authors",
  license = "MIT",
  settings = {
    url = { type = "string", secret = true, description = "Where to post. Without it the plugin does nothing" },
    secret = { type = "string", secret = true, description = "The key of the signature, of at least 16 bytes" },
    actions = {
      type = "table",
      default = { "create", "update", "delete", "publish", "archive" },
      description = "The changes to report",
    },
  },
}

local url, secret = settings.get("url"), settings.get("secret")
if not url then
  return
end

local host = (url .. "/"):match("^https?://([%w.-]+)[:/?]")
assert(host, "the setting url must look like https://example.com/hook")
assert(secret and #secret >= 16, "the setting secret must have at least 16 bytes")

-- The host is part of what an administrator approves, so a new one needs approval again.
request.register(host, { description = "Receives the id, title, slug and status of changed content" })

local function deliver(data)
  local body = json.encode({
    id = data._event_id,
    action = data._event:sub(#"after_" + 1),
    content = { id = data.id, title = data.title, slug = data.slug, status = data.status },
  })
  -- Each try has its own timestamp, or a late retry would look like a replay.
  local timestamp = ("%d"):format(math.floor(time.now()))
  local response = request.post(url, {
    body = body,
    headers = {
      ["Content-Type"] = "application/json",
      ["X-Webhook-Timestamp"] = timestamp,
      ["X-Webhook-Signature"] = "sha256=" .. crypto.hmac_sha256(secret, timestamp .. "." .. body),
    },
  })
  -- Raising makes the host try again later, also across a restart.
  if response.error then
    error(response.error)
  elseif response.status >= 500 or response.status == 408 or response.status == 429 then
    error("the receiver answered " .. response.status)
  elseif response.status >= 300 then
    log.warn("the receiver refused an event", { status = response.status, event = data._event_id })
  end
end

for _, action in ipairs(settings.get("actions")) do
  hooks.on("after_" .. action, "content_data", deliver, { retries = 12, on_create = action == "publish" })
end
