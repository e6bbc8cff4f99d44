local csv = require("csv")

local VALID = { name = "Visitor", email = "visitor@example.com", message = "Hello" }

local function submit(answers, address)
  return test.request("POST", "/contact", { json = answers, auth = "none", headers = { ["X-Forwarded-For"] = address } })
end

function test_an_html_form_ends_up_in_the_export()
  local response = test.request("POST", "/contact", {
    auth = "none",
    headers = { ["Content-Type"] = "application/x-www-form-urlencoded" },
    body = "name=+%3D1%2B1+&email=v%40example.com&message=Say+%22hi%22%0Aplease&admin=1",
  })
  test.assert_eq(201, response.status)
  local export = test.request("GET", "/contact/export.csv")
  test.assert_eq("text/csv; charset=utf-8", export.headers["content-type"])
  test.assert_contains(export.body, '"id","received_at","name","email","company","message"\r\n"' .. response.json.id)
  test.assert_contains(export.body, ',"\'=1+1","v@example.com","","Say ""hi""\nplease"\r\n')
end

function test_every_bad_field_is_named_and_nothing_is_stored()
  local response = submit({ name = "  ", email = "nobody", company = { "x" }, message = ("x"):rep(2001) })
  test.assert_eq(400, response.status)
  test.assert_eq({
    name = "is required",
    email = "must be an email address",
    company = "must be text",
    message = "must have at most 2000 bytes",
  }, response.json.error.details)
  test.assert_eq("must not hold control characters", submit({ name = "a\nb" }).json.error.details.name)
  test.assert_eq(400, submit("not an object").status)
  test.assert_eq(404, test.request("POST", "/other", { json = VALID }).status)
  test.assert_eq(0, db.count("submissions", {}))
end

function test_each_address_has_its_own_limit()
  test.settings({ max_per_hour = 2 })
  for _, status in ipairs({ 201, 201, 429 }) do
    test.assert_eq(status, submit(VALID, "192.0.2.1").status)
  end
  test.assert_eq(201, submit(VALID, "192.0.2.2").status)
  test.assert_eq(3, db.count("submissions", {}))
end

function test_only_staff_export_and_delete()
  local path = "/contact/" .. submit(VALID).json.id
  test.assert_eq(401, test.request("GET", "/contact/export.csv", { auth = "none" }).status)
  test.assert_eq(403, test.request("GET", "/contact/export.csv", { auth = "viewer" }).status)
  test.assert_eq(403, test.request("DELETE", path, { auth = "viewer" }).status)
  test.assert_eq(204, test.request("DELETE", path, { auth = "editor" }).status)
  test.assert_eq(404, test.request("DELETE", path).status)
end

function test_a_long_export_comes_in_parts()
  local rows = {}
  for index = 1, 502 do
    rows[index] = { form = "contact", answers = VALID }
  end
  assert(db.insert_many("submissions", rows))
  local first = test.request("GET", "/contact/export.csv")
  local rest = test.request("GET", "/contact/" .. first.headers.link:match("<(.-)>"))
  test.assert_eq(500, select(2, first.body:gsub("Visitor", "")))
  test.assert_eq(2, select(2, rest.body:gsub("Visitor", "")))
  test.assert_nil(rest.headers.link)
end

function test_no_cell_becomes_a_formula()
  for text, safe in pairs({
    ["=1+1"] = "'=1+1",
    ["+1"] = "'+1",
    ["-1"] = "'-1",
    ["@SUM(A1)"] = "'@SUM(A1)",
    ["  =1"] = "'  =1",
    ["\t=1"] = "\t'=1",
    ["＝1"] = "'＝1",
    ['a;"=1'] = 'a;\'""=1',
    ["a\r\n=1"] = "a\r\n'=1",
    ['a",=1'] = 'a"",=1',
    ["1+1=2; a-b"] = "1+1=2; a-b",
  }) do
    test.assert_eq('\239\187\191"' .. safe .. '"\r\n', csv({ { text } }))
  end
end
