local sample = require("sample")

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }
local function escape(text) return (text:gsub('[&<>"]', ENTITIES)) end

local Page = {}
Page.__index = Page

function Page.new()
  local self = setmetatable({}, Page)
  self.parts = {}
  self.depth = 0
  return self
end

function Page:line(text)
  self.parts[#self.parts + 1] = string.rep("  ", self.depth) .. text
  return self
end

function Page:open(tag, class)
  self:line(string.format('<%s class="%s">', tag, class))
  self.depth = self.depth + 1
  return self
end

function Page:close(tag)
  self.depth = self.depth - 1
  return self:line("</" .. tag .. ">")
end

function Page:add(format, ...) return self:line(string.format(format, ...)) end

local roll, products = sample.dice(3), {}
for id = 1, 50 do
  products[id] = { id = id, name = sample.sentence(roll, 3), text = sample.sentence(roll, 12), price = roll(99999) / 100 }
end

return function()
  local html
  for _ = 1, 150 do
    local page = Page.new():open("ul", "products")
    for i, product in ipairs(products) do
      page:open("li", i % 2 == 0 and "even" or "odd")
      page:add('<a href="/products/%d">%s</a>', product.id, escape(product.name))
      page:add("<p>%s</p><b>%.2f</b><i>%03d</i>", escape(product.text), product.price, i)
      page:close("li")
    end
    html = table.concat(page:close("ul").parts, "\n")
  end
  return sample.digest(html)
end
