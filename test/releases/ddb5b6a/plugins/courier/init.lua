-- Refuses events while the site is being stored, so that they stay in the outbox. Later it keeps them.
plugin_info = {
  name = "courier",
  version = "1.0.0",
  description = "Keeps the events that it is given",
  settings = { refuse = { type = "boolean", default = false } },
}

local function keep(data)
  if settings.get("refuse") then error("not now") end
  kv.set(data._event_id, data)
end

hooks.on("before_create", "content_data", function(data)
  if data.title == "" then hooks.reject("title is required") end
end)
hooks.on("after_publish", "content_data", keep, { retries = 20 })
hooks.on("after_archive", "*", keep, { retries = 20 })
hooks.on("after_delete", "content_data", keep)

http.handle("GET", "/delivered", function()
  local events = {}
  for _, id in ipairs(kv.keys()) do events[id] = kv.get(id) end
  return { json = events }
end)
