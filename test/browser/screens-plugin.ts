// A plugin whose screens have every widget.
export const MARKUP = '<img src=x onerror=alert(1)><b>';

export const gallery = {
  'init.lua': `local M = "${MARKUP}\u202e"
    plugin_info = { name = "gallery", version = "1.0.0", description = "Every widget", screens = {
      { name = "widgets", label = "Stock" }, { name = "markup", label = M, icon = M },
      { name = "notice", label = "Notice", roles = { "editor" } },
    } }`,

  'screens/widgets.lua': `function screen()
    local at, pane, open, orders = { 0, 0, 0, 0 }, 1, false, {}
    for n = 1, 120 do orders[n] = { label = "Order " .. n, faint = n % 7 == 0, bold = n % 5 == 0 } end
    while true do
      local size = tui.select_field("size", { { label = "Small" }, { label = "Large" } }, at[4])
      size.focused = pane == 4
      local key = coroutine.yield(tui.grid({
        tui.column(3, { tui.cell("Orders", 1, tui.list(orders, at[1])) }),
        tui.column(6, {
          tui.cell("Shelf", 1, tui.table({ "Item", "Left", "Note" }, {
            { "Milk", 12, ("Keep it cold, and sell the oldest first. "):rep(3) }, { "Tea", 140 } }, at[2])),
          tui.cell("Delivery", 1, tui.progress(0.75, "3 of 4 crates")),
          tui.cell("Notes", 1, tui.text({ { text = "This week", accent = true, bold = true }, "",
            { text = "Yellow", style = { fg = "yellow" } }, { text = "Navy", style = { fg = "17" } },
            { text = "Grey on grey", style = { fg = "#777", bg = "#808080" } } })),
        }),
        tui.column(3, {
          tui.cell("Groups", 1, tui.tree({
            { label = "Drinks", expanded = open, children = { { label = "Cocoa" } } }, { label = "Bread" } }, at[3])),
          tui.cell("Size", 1, size),
        }),
      }, { { key = "j/k", label = "move" }, { key = "tab", label = "next pane" }, { key = "space", label = "fold" } })).key
      if key == "tab" then pane = pane % 4 + 1 end
      if key == "space" then open = not open end
      at[pane] = math.max(0, at[pane] + (({ j = 1, k = -1 })[key] or 0))
    end
  end`,

  'screens/markup.lua': `function screen()
    local M = "${MARKUP}\u202e"
    local empty, detail = tui.list({}), tui.detail({ { label = M, value = M } })
    empty.empty_text, detail.title = M, M
    local cells = {}
    for at, widget in ipairs({
      tui.list({ { label = M } }), empty, detail, tui.table({ M }, { { M } }), tui.input(M, M, M),
      tui.text({ { text = M, style = { fg = "red; background: url(/x)", bg = M } } }),
      tui.select_field(M, { { label = M } }), tui.tree({ { label = M } }), tui.progress(1, M),
      tui.form(M, { { name = "a", label = M, help = M, error = M, placeholder = M, value = M },
        { name = "b", type = "select", options = { { label = M, value = "b" } } } }, { submit = M, cancel = M, error = M }),
    }) do cells[at] = tui.cell(M, 1, widget) end
    local view = tui.grid({ tui.column(12, cells) }, { { key = "x", label = M }, { key = M, label = M }, { key = "↑↓", label = M } })
    while coroutine.yield(view).key ~= "x" do end
    coroutine.yield({ action = "toast", message = M, level = "error" })
    coroutine.yield({ action = "confirm", title = M, message = M })
    error(M)
  end`,

  'screens/notice.lua': `function screen(ctx)
    local problem
    while true do
      local event = coroutine.yield(tui.form("notice", {
        { name = "heading", label = "Heading", required = true, placeholder = "A few words" },
        { name = "text", label = "Text", type = "textarea", help = "Shown below the heading.", error = problem },
        { name = "days", label = "Days", type = "number", value = 7, min = 1, max = 30 },
        { name = "urgent", label = "Urgent", type = "checkbox", help = "Puts it on every page." },
        { name = "place", label = "Place", type = "select", options = { "Home", { label = "Shop", value = "shop" } } },
        { name = "password", label = "Password", type = "password" },
      }, { submit = "Post" }))
      if event.type == "cancel" then coroutine.yield({ action = "navigate", screen = "widgets" }) end
      local got = event.values
      problem = got and got.text:find("http") and "Leave links out."
      if got and not problem then
        local all = { got.heading, got.text, got.days + 1, tostring(got.urgent), got.place, got.password }
        coroutine.yield({ action = "toast", message = ctx.user.name .. ": " .. table.concat(all, ", ") })
      end
    end
  end`,
};
