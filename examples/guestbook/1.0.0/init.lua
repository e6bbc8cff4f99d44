-- The plugin that docs/plugins.md installs.
plugin_info = {
  name = "guestbook",
  version = "1.0.0",
  description = "Lets visitors leave a message",
}

function on_init()
  db.define_table("entries", { columns = { { name = "text", type = "text", not_null = true } } })
end

http.handle("GET", "/entries", function()
  return { json = db.query("entries", {}) }
end)

http.handle("POST", "/entries", function(req)
  assert(db.insert("entries", { text = req.body }))
  return { json = { thanks = true } }
end, { public = true })
