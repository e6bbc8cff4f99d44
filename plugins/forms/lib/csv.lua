-- A spreadsheet runs a cell that starts with = + - or @, or with one of their full-width forms.
local FORMULA_STARTS = { "[=+@-]", "\239\188[\157\139\141\160]" }

-- Without this mark, some spreadsheets do not read the file as UTF-8.
local BOM = "\239\187\191"

-- An apostrophe keeps a cell as text. A spreadsheet that splits on semicolons or tabs does not see
-- our quotes, so a cell can also start after one of those, or after a line break.
local function cell(text)
  text = "\n" .. text
  for _, start in ipairs(FORMULA_STARTS) do
    text = text:gsub('([;\t\r\n])([ "]*' .. start .. ")", "%1'%2")
  end
  return '"' .. text:sub(2):gsub('"', '""') .. '"'
end

--- Turns a list of lists of strings into CSV.
return function(lines)
  local encoded = {}
  for row, line in ipairs(lines) do
    local cells = {}
    for column, text in ipairs(line) do
      cells[column] = cell(text)
    end
    encoded[row] = table.concat(cells, ",") .. "\r\n"
  end
  return BOM .. table.concat(encoded)
end
