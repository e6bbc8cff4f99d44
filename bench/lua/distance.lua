local sample = require("sample")

local function distance(a, b)
  local above = {}
  for j = 0, #b do above[j] = j end
  for i = 1, #a do
    local row = { [0] = i }
    local byte = a:byte(i)
    for j = 1, #b do
      local cost = byte == b:byte(j) and 0 or 1
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + cost)
    end
    above = row
  end
  return above[#b]
end

local roll, titles = sample.dice(4), {}
for i = 1, 16 do titles[i] = sample.sentence(roll, 7) end

return function()
  local total = 0
  for _, a in ipairs(titles) do
    for _, b in ipairs(titles) do total = total + distance(a, b) end
  end
  return tostring(total)
end
