plugin_info = {
{{manifest}}
  real_booleans = true, -- Boolean columns read as true and false, not as 1 and 0.
}

-- A route: GET /api/v1/plugins/{{name}}/greeting?name=world
-- Without `public`, only signed-in users could call it.
http.handle("GET", "/greeting", function(req)
  return {
    json = {
      message = "Hello, " .. (req.query.name or "world") .. "!",
      pages_created = kv.get("pages_created") or 0,
    },
  }
end, { public = true })

-- A hook: it runs once new content has been stored.
hooks.on("after_create", "content_data", function(page)
  kv.incr("pages_created")
  log.info("page created", { title = page.title, slug = text.slug(page.title) })
end)
