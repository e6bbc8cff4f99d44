-- The upgrade that docs/plugins.md walks through. It needs a setting, and renames a column.
plugin_info = {
  name = "guestbook",
  version = "2.0.0",
  description = "Lets visitors leave a message",
  settings = {
    owner = { type = "string", required = true, description = "The name that visitors are thanked in" },
  },
}

db.migration(1, function()
  db.rename_column("entries", "text", "message")
end)

function on_init()
  db.define_table("entries", { columns = { { name = "message", type = "text", not_null = true } } })
end

http.handle("GET", "/entries", function()
  return { json = db.query("entries", {}) }
end)

http.handle("POST", "/entries", function(req)
  assert(db.insert("entries", { message = req.body }))
  return { json = { thanks = "from " .. settings.get("owner") } }
end, { public = true })
