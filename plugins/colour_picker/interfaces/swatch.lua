-- Steps through a palette, in the field's own row. `config.palette` lists colours, such as "#f00 #0a0".
local colour = require("colour")

local PALETTE = "#e5484d #f76b15 #ffc53d #30a46c #0090ff #8e4ec6 #1c2024 #ffffff"
local HINTS = { { key = "←→", label = "choose" }, { key = "enter", label = "save" }, { key = "esc", label = "cancel" } }
local STEPS = { left = -1, h = -1, right = 1, l = 1 }

function interface(ctx)
  local current = colour.parse(ctx.value)
  local palette, at = {}, 1
  for word in (ctx.config.palette or PALETTE):gmatch("[^%s,]+") do
    local rgb = colour.parse(word) or error("config.palette holds " .. word .. ", which is not a colour such as #0090ff")
    table.insert(palette, rgb)
    if current and colour.format(rgb) == colour.format(current) then
      at = #palette
    end
  end
  assert(#palette > 0, "config.palette is empty")

  while true do
    local value = colour.format(palette[at])
    local view = tui.text({ colour.line(palette[at], ("  %s  %d of %d  "):format(value, at, #palette)) })
    view.hints = HINTS
    local key = coroutine.yield(view).key
    if key == "enter" then
      coroutine.yield({ action = "commit", value = value })
    elseif key == "esc" or key == "ctrl+c" then
      coroutine.yield({ action = "cancel" })
    elseif STEPS[key] then
      at = (at - 1 + STEPS[key]) % #palette + 1
    end
  end
end
