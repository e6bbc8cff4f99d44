local colour = {}

--- `{red, green, blue}` of "#rgb" or "#rrggbb", or nil.
function colour.parse(text)
  local digits = text:match("^%s*#(%x+)%s*$")
  if digits and #digits == 3 then
    digits = digits:gsub(".", "%0%0")
  end
  if not digits or #digits ~= 6 then
    return nil
  end
  return { tonumber(digits:sub(1, 2), 16), tonumber(digits:sub(3, 4), 16), tonumber(digits:sub(5, 6), 16) }
end

function colour.format(rgb)
  return ("#%02x%02x%02x"):format(unpack(rgb))
end

--- A line in this colour, with text that can be read on it.
function colour.line(rgb, text)
  local light = 0.299 * rgb[1] + 0.587 * rgb[2] + 0.114 * rgb[3] > 140
  return { text = text, style = { bg = colour.format(rgb), fg = light and "#000000" or "#ffffff" } }
end

return colour
