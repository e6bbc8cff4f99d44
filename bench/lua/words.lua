local sample = require("sample")

local roll, sentences = sample.dice(5), {}
for i = 1, 10000 do sentences[i] = sample.sentence(roll, 15) end
local text = table.concat(sentences, " ")

return function()
  local counts, words = {}, {}
  for word in text:gmatch("%w+") do
    word = word:lower()
    counts[word] = (counts[word] or 0) + 1
  end
  for word in pairs(counts) do words[#words + 1] = word end
  table.sort(words, function(a, b)
    if counts[a] ~= counts[b] then return counts[a] > counts[b] end
    return a < b
  end)
  return #words .. " " .. counts[words[1]] .. " " .. sample.digest(table.concat(words, " "))
end
