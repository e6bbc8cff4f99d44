-- Debian's lua-dkjson.
local sample = require("sample")
local dkjson = require("dkjson")

local ORDER = { "id", "title", "price", "draft", "tags", "author", "name", "bio" }

local roll, documents = sample.dice(7), {}
for id = 1, 1000 do
  documents[id] = {
    id = id,
    title = sample.sentence(roll, 6),
    price = roll(9999) / 4,
    draft = roll(2) == 1,
    tags = { sample.word(roll), sample.word(roll), sample.word(roll) },
    author = { name = sample.word(roll), bio = 'Says "' .. sample.sentence(roll, 8) .. '"\n' },
  }
end

return function()
  local text = dkjson.encode(documents, { keyorder = ORDER })
  local decoded = dkjson.decode(text)
  return #decoded .. " " .. decoded[500].author.name .. " " .. sample.digest(text)
end
