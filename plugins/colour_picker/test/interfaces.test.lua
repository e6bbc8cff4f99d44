function test_swatches_start_at_the_present_colour_and_wrap_around()
  local ui = test.interface("swatch", { value = "#00F", config = { palette = "#f00, #00f" } })
  test.assert_contains(ui.text, "#0000ff  2 of 2")
  test.press(ui, "right", "enter")
  test.assert_eq("commit", ui.state)
  test.assert_eq("#ff0000", ui.value)
end

function test_a_bad_palette_is_explained()
  test.assert_error(function()
    test.interface("swatch", { config = { palette = "teal" } })
  end, "config.palette holds teal")
end

function test_the_mixer_keeps_each_channel_in_range()
  local ui = test.interface("mixer", { value = "#fa0510" })
  test.press(ui, "right", "down", "left", "down", "+")
  test.assert_contains(ui.cells["› Blue"], "17 of 255")
  test.resize(ui, 120, 40)
  test.assert_contains(ui.cells.Preview, "#ff0011")
  test.press(ui, "enter")
  test.assert_eq("#ff0011", ui.value)
end

function test_escape_changes_nothing()
  local ui = test.interface("mixer", { value = "not a colour" })
  test.assert_contains(ui.cells.Preview, "#808080")
  test.press(ui, "right", "esc")
  test.assert_eq("cancel", ui.state)
  test.assert_nil(ui.value)
end
