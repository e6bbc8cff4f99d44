local xml = {}

--- Also drops the characters that XML has no way to hold. One of them makes a reader refuse the whole file.
function xml.escape(value)
  return (html.escape(value):gsub("[%z\1-\8\11\12\14-\31]", ""):gsub("\239\191[\190\191]", ""))
end

function xml.response(media_type, lines)
  return {
    headers = { ["Content-Type"] = media_type .. "; charset=utf-8" },
    body = '<?xml version="1.0" encoding="UTF-8"?>\n' .. table.concat(lines, "\n") .. "\n",
  }
end

return xml
