-- The text that a reader sees of a field, whichever way the CMS stores it.

-- The parts of a component or block that are not its text.
local TECHNICAL = { id = true, __component = true, blockType = true, blockName = true, relationTo = true, url = true }
local INLINE = { link = true, autolink = true }

local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    if type(key) == "string" and not TECHNICAL[key] then
      table.insert(keys, key)
    end
  end
  table.sort(keys)
  return keys
end

local function of_string(value, format)
  if format == "markdown" then
    return html.strip(html.markdown(value))
  elseif format == "html" and (value:find("<", 1, true) or value:find("&", 1, true)) then
    return html.strip(value)
  end
  return value
end

local collect

-- Strapi's blocks and Payload's Lexical and Slate are all trees with `children`, whose leaves have
-- `text`. A word that is partly bold is two leaves, so nothing may come between those.
local function collect_node(node, format, parts)
  if type(node.text) == "string" then
    table.insert(parts, node.text)
    return
  end
  local gap = INLINE[node.type] and "" or "\n"
  table.insert(parts, gap)
  if type(node.children) == "table" then
    for _, child in ipairs(node.children) do
      if type(child) == "table" then
        collect_node(child, format, parts)
      end
    end
  else
    collect(node.fields, format, parts)
  end
  table.insert(parts, gap)
end

function collect(value, format, parts)
  if type(value) == "string" then
    table.insert(parts, of_string(value, format) .. "\n")
  elseif type(value) ~= "table" then
    return
  elseif type(value.children) == "table" and not value.id then
    collect_node(value, format, parts)
  else
    for _, item in ipairs(value) do
      collect(item, format, parts)
    end
    for _, key in ipairs(sorted_keys(value)) do
      collect(value[key], format, parts)
    end
  end
end

--- `format` is that of the strings in it: "html", "markdown" or "plain".
return function(value, format)
  local parts = {}
  collect(value, format, parts)
  return text.trim(table.concat(parts))
end
