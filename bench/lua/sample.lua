-- The same made-up data on every engine.
local sample = {}

local WORDS = {}
for word in ([[the a of and to in is for with on that by this from at as are be or an
  plugin content editor draft page site media author route table query index cache field value
  quickly published yesterday wonderful architecture international configuration responsibility
  red green small large first last open closed early late new old simple careful]]):gmatch("%a+") do
  WORDS[#WORDS + 1] = word
end

-- Returns a function that gives a whole number from 1 to n.
function sample.dice(seed)
  return function(n)
    seed = seed * 16807 % 2147483647
    return seed % n + 1
  end
end

function sample.word(roll) return WORDS[roll(#WORDS)] end

function sample.sentence(roll, length)
  local words = {}
  for i = 1, length do
    local word = sample.word(roll)
    local kind = roll(12)
    if i == 1 or kind == 1 then word = word:sub(1, 1):upper() .. word:sub(2) end
    if kind == 2 then word = word .. "," elseif kind == 3 then word = word .. " & " .. roll(2030) end
    words[i] = word
  end
  return table.concat(words, " ") .. "."
end

-- A short stand-in for a long answer: its length, and a sum over some of its bytes.
function sample.digest(text)
  local sum = 0
  for i = 1, #text, 97 do sum = (sum * 31 + text:byte(i)) % 1000000007 end
  return #text .. ":" .. sum
end

return sample
