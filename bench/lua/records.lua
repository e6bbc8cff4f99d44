local sample = require("sample")

return function()
  local roll, records = sample.dice(2), {}
  for id = 1, 15000 do
    records[#records + 1] = { id = id, score = roll(1000), author = "user" .. roll(300), tag = sample.word(roll) }
  end
  table.sort(records, function(a, b)
    if a.score ~= b.score then return a.score > b.score end
    return a.id < b.id
  end)

  local groups = {}
  for _, record in ipairs(records) do
    local group = groups[record.author]
    if not group then
      group = { count = 0, total = 0, records = {} }
      groups[record.author] = group
    end
    group.count = group.count + 1
    group.total = group.total + record.score
    table.insert(group.records, record)
  end

  local lines = {}
  for author, group in pairs(groups) do
    lines[#lines + 1] = author .. "=" .. math.floor(group.total / group.count) .. "/" .. group.records[1].id
  end
  table.sort(lines)
  return sample.digest(table.concat(lines, ","))
end
