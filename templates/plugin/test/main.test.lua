-- "modula plugin test <folder>" runs every global test_* function, each on a fresh plugin with no data.

function test_greets_anyone_by_name()
  local response = test.request("GET", "/greeting?name=Lua", { auth = "none" })
  test.assert_eq(200, response.status)
  test.assert_eq("Hello, Lua!", response.json.message)
end

function test_counts_new_pages()
  test.fire_hook("after_create", "content_data", { title = "First page" })
  test.assert_eq(1, test.request("GET", "/greeting").json.pages_created)
end
