-- The same four routes as hosts/fastify.js, one with a cache, and a few whose size the client chooses.
local public = { public = true }

function on_init()
  for _, name in ipairs({ "items", "notes" }) do
    db.define_table(name, {
      columns = { { name = "title", type = "text" }, { name = "body", type = "text" }, { name = "score", type = "integer" } },
    })
  end
  for n = db.count("items") + 1, 200 do
    db.insert("items", { id = "item-" .. n, title = "Title " .. n, body = "The body of item " .. n, score = n })
  end
end

http.handle("GET", "/hello", function()
  return { json = { message = "hello" } }
end, public)

http.handle("GET", "/cached", function()
  return { json = { message = "hello" } }
end, { public = true, cache = 60 })

http.handle("GET", "/list", function(req)
  return { json = db.query("items", { limit = tonumber(req.query.rows or 20) }) }
end, public)

http.handle("GET", "/multi", function()
  local rows = {}
  for n = 1, 10 do
    rows[n] = db.query_one("items", { where = { id = "item-" .. n * 7 } })
  end
  return { json = rows }
end, public)

http.handle("POST", "/insert", function(req)
  local note = req.json
  return { status = 201, json = { id = assert(db.insert("notes", { title = note.title, body = note.body, score = note.score })) } }
end, public)

http.handle("POST", "/echo", function(req)
  return { json = req.json }
end, public)

http.handle("GET", "/compute", function()
  local function fib(n) return n < 2 and n or fib(n - 1) + fib(n - 2) end
  return { json = fib(21) }
end, public)
