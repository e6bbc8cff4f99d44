local MAX_LENGTH = 80

-- Strings are bytes, so each accented letter is looked up as its two bytes of UTF-8.
local PLAIN = {}
for plain, letters in pairs({
  a = "àáâãäåÀÁÂÃÄÅ", ae = "æÆ", c = "çÇ", e = "èéêëÈÉÊË", i = "ìíîïÌÍÎÏ", n = "ñÑ",
  o = "òóôõöøÒÓÔÕÖØ", ss = "ß", u = "ùúûüÙÚÛÜ", y = "ýÿÝ",
}) do
  for letter in letters:gmatch("..") do
    PLAIN[letter] = plain
  end
end

--- "Crème Brûlée!" becomes "creme-brulee". Nil if the title has no Latin letter or digit.
return function(title)
  local slug = title:gsub("\195.", PLAIN):lower():gsub("'", ""):gsub("’", "")
  slug = slug:gsub("[^a-z0-9]+", "-"):gsub("^%-", "")
  slug = slug:sub(1, MAX_LENGTH):gsub("%-$", "")
  return slug ~= "" and slug or nil
end
