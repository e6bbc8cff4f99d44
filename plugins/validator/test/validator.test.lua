local function save(event, page)
  return test.fire_hook(event, "content_data", page)
end

function test_a_title_is_required()
  for _, event in ipairs({ "before_create", "before_update" }) do
    local err, _, refusal = save(event, { title = " " })
    test.assert_contains(err, "title is required")
    test.assert_eq({ field = "title" }, refusal.details)
  end
end

function test_a_missing_slug_is_filled_in()
  test.assert_eq("creme-brulee", select(2, save("before_create", { title = "Crème Brûlée!" })).slug)
  test.assert_eq("mine", select(2, save("before_update", { title = "News", slug = "mine" })).slug)
  test.assert_eq("01abc", select(2, save("before_create", { id = "01ABC", title = "🎉" })).slug)
  test.assert_eq("privet-mir", select(2, save("before_create", { title = "Привет мир" })).slug)
  test.assert_eq(("a"):rep(79), select(2, save("before_create", { title = ("a"):rep(79) .. " b" })).slug)
end

function test_no_published_page_is_empty()
  local empty = { title = "News", status = "published", body = "" }
  test.assert_contains(save("before_publish", empty), "needs a body")
  empty._previous = { status = "published", body = "Text" }
  test.assert_contains(save("before_update", empty), "needs a body")
  test.assert_nil(save("before_create", { title = "News", status = "draft" }), "a draft may be empty")
  test.assert_nil(save("before_publish", { title = "News", status = "published", body = "Text" }))
end
