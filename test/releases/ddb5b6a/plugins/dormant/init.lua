-- Is disabled before the site is stored.
plugin_info = { name = "dormant", version = "2.1.0", description = "Keeps a note while it is disabled" }

http.handle("PUT", "/note", function(req)
  kv.set("note", req.json)
  return { json = {} }
end)

http.handle("GET", "/note", function() return { json = kv.get("note") } end)
