-- Checks the fields of a link as a client sent them.
local fields = {}

local RULES = {
  { name = "url", required = true, help = "an http or https address of up to 2000 bytes", check = function(value)
    return type(value) == "string" and #value <= 2000 and value:match("^https?://[^%s%c]+$")
  end },
  { name = "title", required = true, help = "text of 1 to 200 bytes", check = function(value)
    return type(value) == "string" and #value <= 200 and value:match("%S") and not value:match("%c")
  end },
  { name = "shared", help = "true or false", check = function(value)
    return type(value) == "boolean"
  end },
}

--- What is wrong with the first bad field of `body`, and that field's name. Nil if all are sound.
function fields.problem(body, options)
  for _, rule in ipairs(RULES) do
    local value = body[rule.name]
    if (value ~= nil or (rule.required and options.required)) and not rule.check(value) then
      return rule.name .. " must be " .. rule.help, rule.name
    end
  end
end

--- Returns the known fields of `body`, or ends the request with 400.
function fields.read(body, options)
  if type(body) ~= "table" then
    http.error(400, "send a JSON object with Content-Type: application/json")
  end
  local problem, field = fields.problem(body, options)
  if problem then
    http.error(400, problem, { details = { field = field } })
  end
  local values = {}
  for _, rule in ipairs(RULES) do
    values[rule.name] = body[rule.name]
  end
  if next(values) == nil then
    http.error(400, "send at least one of url, title and shared")
  end
  return values
end

return fields
