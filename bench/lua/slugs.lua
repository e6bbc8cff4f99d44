local sample = require("sample")

local roll, titles = sample.dice(1), {}
for i = 1, 1000 do titles[i] = "  " .. sample.sentence(roll, 4 + roll(6)) .. " (2024-03-" .. 10 + roll(18) .. ")! " end

local function slugify(title)
  local slug = title:match("^%s*(.-)%s*$"):lower():gsub("&", "and"):gsub("[^%w%s-]", ""):gsub("[%s-]+", "-")
  return (slug:gsub("^-+", ""):gsub("-+$", ""))
end

return function()
  local slugs, days = {}, 0
  for _ = 1, 5 do
    for i, title in ipairs(titles) do
      slugs[i] = slugify(title)
      local _, _, day = title:match("(%d%d%d%d)%-(%d%d)%-(%d%d)")
      if slugs[i]:find("^[%w-]+$") then days = days + tonumber(day) end
    end
  end
  return days .. " " .. sample.digest(table.concat(slugs, "/"))
end
