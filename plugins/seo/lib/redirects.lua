local config = require("config")
local index = require("index")

local redirects = {}

local MOVED = "/api/v1/plugins/" .. plugin_info.name .. "/moved"

local function new_path(old)
  return index.moved_to(old) or http.error(404, "no published page has moved from there", { code = "NOT_MOVED" })
end

--- For a front end that does the redirecting. It may pass the path encoded, as a browser has it, or not.
function redirects.look_up(req)
  local old = req.query.path or ""
  if not old:find("^/") then
    http.error(400, "give the old address as ?path=/old-slug")
  end
  local decoded = url.decode(old)
  local path = decoded and decoded ~= old and index.moved_to(decoded) or new_path(old)
  return { json = { status = 301, path = path, location = config.origin .. path } }
end

--- What follows `/moved` is the old path.
function redirects.follow(req)
  local query = url.query(req.query_values)
  local location = config.origin .. new_path(req.path:sub(#MOVED + 1)) .. (query ~= "" and #query <= 4096 and "?" .. query or "")
  return { status = 301, headers = { Location = location } }
end

return redirects
