-- Debian's lua-markdown.
local sample = require("sample")
require("markdown")
local markdown = markdown

local roll, blocks = sample.dice(6), {}
for i = 1, 40 do
  blocks[#blocks + 1] = "## " .. sample.sentence(roll, 4)
  blocks[#blocks + 1] = ("%s *%s* and **%s**, [%s](/page/%d) `%s`\n%s"):format(
    sample.sentence(roll, 20), sample.word(roll), sample.word(roll), sample.word(roll), i, sample.word(roll),
    sample.sentence(roll, 20))
  blocks[#blocks + 1] = "* " .. sample.sentence(roll, 5) .. "\n* " .. sample.sentence(roll, 5)
  blocks[#blocks + 1] = "> " .. sample.sentence(roll, 10)
end
local article = table.concat(blocks, "\n\n")

return function() return sample.digest(markdown(article)) end
