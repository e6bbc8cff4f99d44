local function trim(text)
  local first = text:find("%S")
  return first and text:match("^.*%S", first) or ""
end

local function read(field, value)
  if value ~= nil and type(value) ~= "string" then
    return nil, "must be text"
  end
  -- The length comes first, so that no pattern ever runs on a long text.
  if #(value or "") > field.max then
    return nil, ("must have at most %d bytes"):format(field.max)
  end
  local text = trim(value or "")
  if text == "" then
    return nil, field.required and "is required" or nil
  end
  if (field.multiline and text:gsub("[\t\r\n]", "") or text):find("%c") then
    return nil, "must not hold control characters"
  end
  if field.pattern and not text:find(field.pattern) then
    return nil, "must be " .. field.hint
  end
  return text
end

--- Returns the answers to `fields`, or nil and what is wrong with each field. Other input is dropped.
return function(fields, input)
  input = type(input) == "table" and input or {}
  local answers, problems = {}, {}
  for _, field in ipairs(fields) do
    answers[field.name], problems[field.name] = read(field, input[field.name])
  end
  if next(problems) then
    return nil, problems
  end
  return answers
end
