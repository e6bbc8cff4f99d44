-- The checks that need no outside service.
local config = require("config")

local spam = {}

--- Its words between spaces, so that "cialis" is not found in "specialist".
local function words(value)
  return " " .. table.concat(text.words((text.fold(value, { strip_accents = true }):gsub("%p", " "))), " ") .. " "
end

local blocked = {}
for phrase in (config.blocked_words or ""):gmatch("[^,\n]+") do
  if words(phrase):find("[^ ]") then
    blocked[#blocked + 1] = { phrase = text.trim(phrase), words = words(phrase) }
  end
end

local function count_links(value)
  local rest, with_scheme = value:lower():gsub("https?://[%w.-]*", "")
  return with_scheme + select(2, rest:gsub("%f[%w]www%.%w", ""))
end

--- Why the comment is spam, or nil.
function spam.reason(comment)
  local links = count_links(comment.author .. " " .. comment.body)
  if links > config.max_links then
    return links == 1 and "It has a link" or ("It has %d links"):format(links)
  end
  local all = #blocked > 0 and words(table.concat({ comment.author, comment.body, comment.email }, " "))
  for _, entry in ipairs(blocked) do
    if all:find(entry.words, 1, true) then
      return ('It has the blocked word "%s"'):format(entry.phrase)
    end
  end
end

--- One IPv6 customer has all the addresses that share their first four groups.
local function network(address)
  if not address:find(":") or address:find("%.") then
    return address
  end
  local _, groups = address:gsub("%x+", "")
  local whole = address:gsub("::", ":" .. ("0:"):rep(8 - groups)):gsub("^:", "")
  return whole:match("^%x+:%x+:%x+:%x+") or address
end

--- Counts a post, and tells whether its address has had its share for the hour.
function spam.too_fast(address)
  return kv.incr("posts:" .. crypto.sha256(network(address)), 1, { ttl = 3600 }) > config.posts_per_hour
end

return spam
