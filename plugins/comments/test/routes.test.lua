local PNG = crypto.base64_decode("iVBORw0KGgoAAAANSUhEUgAAAAMAAAACCAIAAAASFvFNAAAACXBIWXMAAAPoAAAD6AG1e1JrAAAADklEQVQImWPghAEGOAsABmgAo7SxEdIAAAAASUVORK5CYII=")
-- Each is 3 by 2 pixels.
local IMAGES = {
  { "image/png", PNG },
  { "image/gif", crypto.base64_decode("R0lGODlhAwACAIAAAExpcQkJCSH5BAUAAAAALAAAAAADAAIAAAICjF8AOw==") },
  { "image/jpeg", crypto.base64_decode("/9j/2wBDAAYEBQYFBAYGBQYHBwYIChAKCgkJChQODwwQFxQYGBcUFhYaHSUfGhsjHBYWICwgIyYnKSopGR8tMC0oMCUoKSj/2wBDAQcHBwoIChMKChMoGhYaKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCj/wAARCAACAAMDASIAAhEBAxEB/8QAFQABAQAAAAAAAAAAAAAAAAAAAAj/xAAUEAEAAAAAAAAAAAAAAAAAAAAA/8QAFAEBAAAAAAAAAAAAAAAAAAAAAP/EABQRAQAAAAAAAAAAAAAAAAAAAAD/2gAMAwEAAhEDEQA/AJgAB//Z") },
  { "image/webp", crypto.base64_decode("UklGRiQAAABXRUJQVlA4IBgAAAAwAQCdASoDAAIAAUAmJaQAA3AA/vzKsAA=") },
  { "image/webp", crypto.base64_decode("UklGRh4AAABXRUJQVlA4TBEAAAAvAkAAAAfQhCY0of+BiOh/AAA=") },
  { "image/webp", crypto.base64_decode("UklGRkYAAABXRUJQVlA4WAoAAAAQAAAAAgAAAQAAQUxQSAcAAAAAgICAgICAAFZQOCAYAAAAMAEAnQEqAwACAAFAJiWkAANwAP78yrAA") },
}

local page, thread, sent

test.setup(function()
  page = assert(content.publish("content_data", content.create("content_data", { title = "News" }).id))
  thread, sent = "/on/content_data/" .. page.id, 0
end)

--- Each post is from a new address, unless it is given one.
local function send(options, address, path)
  sent = sent + 1
  options.auth, options.headers = "none", { ["X-Forwarded-For"] = address or "192.0.2." .. sent, ["User-Agent"] = "Browser/1" }
  return test.request("POST", path or thread, options)
end

local function post(body, address)
  return send({ json = { author = "Reader", email = "reader@example.com", body = body } }, address)
end

local function attach(bytes)
  return send({ form = { author = "Reader", body = "Look " .. sent }, files = { image = { filename = "a.html", content_type = "text/html", body = bytes } } })
end

local function get(path)
  return test.request("GET", path, { auth = "none" })
end

local function stored(body)
  return db.query_one("comments", { where = { body = body } }) or {}
end

local function approve_newest()
  local ui = test.screen("moderate")
  test.press(ui, "a", "q")
end

function test_a_comment_is_listed_once_approved_and_without_private_data()
  local answer = post("First!")
  test.assert_eq({ 202, { status = "pending" } }, { answer.status, answer.json })
  test.assert_eq('{"comments":[],"next":null,"total":0}', get(thread).body)
  approve_newest()
  local row, listed = stored("First!"), get(thread)
  test.assert_eq({ { id = row.id, author = "Reader", body = "First!", created_at = row.created_at, replies = {} } }, listed.json.comments)
  test.assert_eq("public, max-age=60", listed.headers["cache-control"])
  test.assert_nil(json.encode({ row, kv.keys() }):find("192.0.2", 1, true), "the address is stored nowhere")
end

function test_forms_post_too_and_the_list_is_paged()
  test.settings({ hold_all = false, page_size = 2 })
  test.assert_eq(0, get(thread).json.total)
  test.assert_eq(201, post("one").status)
  post("one")
  send({ form = { author = " Zoë\n\27K ", body = "two\r\n\r\n\r\n<b>\0\255", website = "" } })
  post("three")
  local first = get(thread).json
  test.assert_eq({ 3, 2, "one" }, { first.total, #first.comments, first.comments[1].body })
  test.assert_eq({ "Zoë K", "two\n\n<b>\239\191\189" }, { first.comments[2].author, first.comments[2].body })
  local second = get(thread .. "?after=" .. first.next).json
  test.assert_eq({ 1, "three" }, { #second.comments, second.comments[1].body })
  test.assert_nil(second.next)
  test.assert_eq(400, get(thread .. "?after=x").status)
end

function test_bad_posts_say_what_is_wrong()
  for _, case in ipairs({
    { "author", { body = "x" } },
    { "author", { author = { "x" }, body = "x" } },
    { "author", { author = ("é"):rep(81), body = "x" } },
    { "email", { author = "x", email = "x@y", body = "x" } },
    { "body", { author = "x", body = " \n" } },
    { "body", { author = "x", body = 7 } },
    { "body", { author = "x", body = ("x"):rep(5001) } },
    { "body", { author = "x", body = "x" .. ("\204\129"):rep(20000) } },
  }) do
    local answer = send({ json = case[2] })
    test.assert_eq({ 400, case[1] }, { answer.status, answer.json.error.details.field })
  end
  test.assert_eq(400, send({ body = "{" }).status)
  test.assert_eq(400, send({ json = "text" }).status)
  local draft = content.create("content_data", { title = "Soon" })
  for _, path in ipairs({ "/on/content_data/" .. draft.id, "/on/content_data/none", "/on/users/" .. page.id, thread .. "?locale=xx" }) do
    test.assert_eq({ 404, 404 }, { get(path).status, send({ json = { author = "x", body = "x" } }, nil, path).status }, path)
  end
  test.assert_eq(0, db.count("comments"))
end

function test_spam_is_set_aside_and_its_sender_is_not_told()
  test.settings({ hold_all = false, blocked_words = "cialis, Crédit rapide,, казино" })
  for body, reason in pairs({
    ["http://a.example HTTPS://b.example www.c.example"] = "It has 3 links",
    ["Buy CIALIS!"] = 'It has the blocked word "cialis"',
    ["See cialis.example"] = 'It has the blocked word "cialis"',
    ["credit\nrapide"] = 'It has the blocked word "Crédit rapide"',
    ["Лучшее КАЗИНО"] = 'It has the blocked word "казино"',
  }) do
    test.assert_eq({ status = "pending" }, post(body).json)
    test.assert_eq({ "spam", reason }, { stored(body).status, stored(body).reason })
  end
  test.assert_eq(201, post("A specialist: https://www.a.example and https://www.b.example").status)
  test.assert_eq(202, send({ form = { author = "Robot", body = "Trapped", website = "x" } }).status)
  test.assert_eq({}, stored("Trapped"))
  test.assert_eq(1, get(thread).json.total)

  db.update("comments", { set = { status_at = time.now() - 31 * 86400 }, where = { body = db.neq("Buy CIALIS!") } })
  test.assert_nil(test.fire_job("purge_spam"))
  test.assert_eq({ 2, "spam" }, { db.count("comments"), stored("Buy CIALIS!").status })
end

function test_each_network_has_its_share_of_posts()
  test.settings({ posts_per_hour = 1 })
  local statuses = {}
  for index, address in ipairs({ "192.0.2.1", "192.0.2.1", "192.0.2.2", "2001:db8::1", "2001:db8::5:0:0:2", "2001:db8:0:1::1" }) do
    statuses[index] = post("Post " .. index, address).status
  end
  test.assert_eq({ 202, 429, 202, 202, 429, 202 }, statuses)
end

function test_an_image_is_told_by_its_bytes()
  for _, case in ipairs(IMAGES) do
    test.assert_eq(202, attach(case[2]).status)
    local row = db.query_one("comments", { order_by = "id DESC" })
    test.assert_eq({ case[1], 3, 2 }, { row.image_type, row.image_width, row.image_height })
    test.assert_eq(400, attach(case[2]:sub(1, -6)).status, "half of " .. case[1])
  end
  test.assert_eq(400, attach('<svg xmlns="http://www.w3.org/2000/svg"/>').status)
  test.assert_contains(attach(PNG:sub(1, 16) .. "\0\1\0\0" .. PNG:sub(21)).body, "10000 pixels")
  test.assert_eq(413, attach(PNG .. ("x"):rep(512 * 1024)).status)
  test.assert_eq(#IMAGES, db.count("images"))

  db.update("comments", { set = { status = "spam" }, where = { status = "pending" } })
  local row, more = db.query_one("comments"), {}
  row.id = nil
  for index = 1, 200 - #IMAGES do
    more[index] = row
  end
  assert(db.insert_many("comments", more))
  test.assert_eq("TOO_MANY_IMAGES", attach(PNG).json.error.code)
end

function test_an_image_is_public_only_while_approved_and_published()
  test.settings({ hold_all = false })
  test.assert_eq(202, attach(PNG).status)
  local path = "/images/" .. db.query_one("comments").id
  test.assert_eq(404, get(path).status)

  local ui = test.screen("moderate", { width = 200 })
  test.press(ui, "v")
  test.assert_eq(PNG, get(ui.cells.Details:match("/preview/%x+")).body)
  test.assert_eq(404, get("/preview/" .. ("0"):rep(32)).status)

  test.press(ui, "a")
  local image = get(get(thread).json.comments[1].image.path)
  test.assert_eq({ PNG, "image/png", "nosniff" }, { image.body, image.headers["content-type"], image.headers["x-content-type-options"] })
  test.press(ui, "2", "s")
  test.assert_eq(404, get(path).status)
  test.press(ui, "3", "a")
  test.assert_eq({ 200, 200 }, { get(path).status, get(thread).status })
  content.unpublish("content_data", page.id)
  test.fire_hook("after_update", "content_data", { id = page.id, status = "draft", _previous = page })
  test.assert_eq({ 404, 404 }, { get(path).status, get(thread).status })
end

function test_comments_go_with_their_page()
  test.settings({ keep_deleted_days = 1 })
  attach(PNG)
  local other = content.publish("content_data", content.create("content_data", { title = "Other" }).id)
  send({ json = { author = "Reader", body = "Stays" } }, nil, "/on/content_data/" .. other.id)
  content.delete("content_data", page.id)
  test.fire_hook("after_delete", "content_data", page)
  -- As if it had been taken out of the trash since.
  test.fire_hook("after_delete", "content_data", other)
  test.run_tasks()
  test.assert_eq(2, db.count("comments"))
  test.assert_nil(select(2, test.run_tasks(86400)))
  test.assert_eq({ 1, 0, "pending" }, { db.count("comments"), db.count("images"), stored("Stays").status })
end

function test_akismet_decides_unless_a_moderator_has()
  test.assert_error(function() test.settings({ akismet_key = "key-of-the-site" }) end, "site_url")
  test.settings({ hold_all = false, akismet_key = "key-of-the-site", site_url = "https://www.example.com" })
  for _, answer in ipairs({ { status = 503 }, { body = "false" }, { body = "true" }, { body = "invalid" } }) do
    answer.times = 1
    test.mock_request("POST", "rest.akismet.com/1.1/comment-check", answer)
  end
  for _, case in ipairs({ { "Good & fine", "approved" }, { "Bad", "spam" }, { "Wrong key", "pending" }, { "Outage", "pending" } }) do
    test.assert_eq(202, post(case[1]).status)
    if case[1] == "Bad" then
      post("Moderated")
      approve_newest()
    end
    test.assert_nil(select(2, test.run_tasks()))
    test.assert_eq(case[2], stored(case[1]).status, case[1])
  end
  test.assert_eq("approved", stored("Moderated").status)
  test.assert_contains(stored("Outage").reason, "did not answer")
  local asked = url.query(test.sent_requests()[1].body)
  test.assert_eq({ "key-of-the-site", "192.0.2.1", "Browser/1", "Good & fine" }, { asked.api_key, asked.user_ip, asked.user_agent, asked.comment_content })
end
