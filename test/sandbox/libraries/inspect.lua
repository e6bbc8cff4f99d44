local inspect = require "inspect"

return function(show)
  local value = { 1, "two\n", nested = { deep = { true } }, ["a key"] = print, [2.5] = false }
  value.self = value
  show(inspect(value))
  show(inspect(value, { depth = 1, newline = " ", indent = "" }))
  show(inspect(setmetatable({ a = 1 }, { __index = error, __len = error })))
  show(inspect({ secret = 1, open = 2 }, { process = function(item, path)
    if path[#path] ~= "secret" then return item end
  end }))
end
