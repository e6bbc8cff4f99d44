-- Mixes any colour from red, green and blue.
local colour = require("colour")

local CHANNELS = { "Red", "Green", "Blue" }
local HINTS = {
  { key = "↑↓", label = "channel" },
  { key = "←→", label = "±16" },
  { key = "-+", label = "±1" },
  { key = "enter", label = "save" },
  { key = "esc", label = "cancel" },
}
local MOVES = { up = -1, k = -1, down = 1, j = 1, tab = 1 }
local STEPS = { left = -16, h = -16, right = 16, l = 16, ["-"] = -1, ["+"] = 1 }

local function view(rgb, channel, size)
  local sliders, preview = {}, {}
  for index, name in ipairs(CHANNELS) do
    local title = index == channel and "› " .. name or name
    sliders[index] = tui.cell(title, 1, tui.progress(rgb[index] / 255, rgb[index] .. " of 255"))
  end
  -- A cell's border and padding take 4 columns and 2 rows.
  local width, height = math.floor(size.width / 3) - 4, size.height - 2
  for row = 1, height do
    local text = row == math.ceil(height / 2) and (" "):rep(math.floor((width - 7) / 2)) .. colour.format(rgb) or ""
    preview[row] = colour.line(rgb, text .. (" "):rep(width - #text))
  end
  return tui.grid({ tui.column(8, sliders), tui.column(4, { tui.cell("Preview", 1, tui.text(preview)) }) }, HINTS)
end

function interface(ctx)
  local rgb, channel, size = colour.parse(ctx.value) or { 128, 128, 128 }, 1, ctx
  while true do
    local event = coroutine.yield(view(rgb, channel, size))
    local key = event.key
    if event.type == "resize" then
      size = event
    elseif key == "enter" then
      coroutine.yield({ action = "commit", value = colour.format(rgb) })
    elseif key == "esc" or key == "ctrl+c" then
      coroutine.yield({ action = "cancel" })
    elseif MOVES[key] then
      channel = (channel - 1 + MOVES[key]) % #CHANNELS + 1
    elseif STEPS[key] then
      rgb[channel] = math.max(0, math.min(255, rgb[channel] + STEPS[key]))
    end
  end
end
