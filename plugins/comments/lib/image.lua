-- Tells an image by its bytes, since the client chooses its name and type. SVG is left out, because
-- it can hold scripts.
local image = {}

local MAX_SIDE = 10000
local MAX_JPEG_SEGMENTS = 200

--- The number in the bytes from `most` to `least` significant. A byte past the end counts as 0.
local function number(bytes, most, least)
  local sum = 0
  for at = most, least, most < least and 1 or -1 do
    sum = sum * 256 + (bytes:byte(at) or 0)
  end
  return sum
end

local function png(bytes)
  if bytes:sub(1, 16) == "\137PNG\r\n\26\n\0\0\0\rIHDR" and bytes:find("\0\0\0\0IEND", 34, true) then
    return number(bytes, 17, 20), number(bytes, 21, 24)
  end
end

local function gif(bytes)
  if bytes:find("^GIF8[79]a") and bytes:sub(-2) == "\0;" then
    return number(bytes, 8, 7), number(bytes, 10, 9)
  end
end

local function jpeg(bytes)
  if bytes:sub(1, 2) ~= "\255\216" then
    return nil
  end
  local at = 3
  for _ = 1, MAX_JPEG_SEGMENTS do
    local lead, marker = bytes:byte(at, at + 1)
    if lead ~= 0xFF or not marker then
      return nil
    elseif marker >= 0xC0 and marker <= 0xC2 then -- The kinds of frame that browsers draw.
      return bytes:find("\255\217", at, true) and number(bytes, at + 7, at + 8), number(bytes, at + 5, at + 6)
    end
    at = at + (marker == 0xFF and 1 or 2 + number(bytes, at + 2, at + 3))
  end
end

local function webp(bytes)
  if bytes:sub(1, 4) ~= "RIFF" or number(bytes, 8, 5) ~= #bytes - 8 or #bytes < 30 then
    return nil
  end
  local kind = bytes:sub(9, 16)
  if kind == "WEBPVP8 " then
    return number(bytes, 28, 27) % 2 ^ 14, number(bytes, 30, 29) % 2 ^ 14
  elseif kind == "WEBPVP8L" then
    local bits = number(bytes, 25, 22)
    return bits % 2 ^ 14 + 1, math.floor(bits / 2 ^ 14) % 2 ^ 14 + 1
  elseif kind == "WEBPVP8X" then
    return number(bytes, 27, 25) + 1, number(bytes, 30, 28) + 1
  end
end

local FORMATS = { ["image/png"] = png, ["image/gif"] = gif, ["image/jpeg"] = jpeg, ["image/webp"] = webp }

--- Gives `{type, width, height, bytes}`, or nil and what to tell the reader.
function image.read(bytes)
  for media_type, measure in pairs(FORMATS) do
    local width, height = measure(bytes)
    if width and width > 0 and height > 0 then
      -- A small file can unpack to gigabytes in every reader's browser.
      if math.max(width, height) > MAX_SIDE then
        return nil, ("The image may be at most %d pixels wide and high."):format(MAX_SIDE)
      end
      return { type = media_type, width = width, height = height, bytes = bytes }
    end
  end
  return nil, "The file must be a whole PNG, JPEG, GIF or WebP image."
end

return image
