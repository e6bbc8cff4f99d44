local dkjson = require "dkjson"

return function(show)
  local value = { name = "Zoë \"Z\"\n", list = { 1, 2.5, true, dkjson.null }, none = {} }
  show(dkjson.encode(value, { indent = true, keyorder = { "name", "list", "none" } }))
  local decoded, position = dkjson.decode('{"a":[1,2e3,"\\u00e9\\ud83d\\ude00"],"b":{},"c":null}')
  show(decoded.a[2], decoded.a[3], dkjson.encode(decoded.b), decoded.c, position)
  show(dkjson.decode('{"a":[1,\n2'))
  show(dkjson.encode { 0 / 0, 1 / 0, math.huge })
  show(dkjson.encode(setmetatable({}, { __metatable = "hidden", __tojson = function() return "7" end })))
end
