local plain_text = require("plain_text")

local function words(value)
  return table.concat(text.split(plain_text(value, "html")), " ")
end

local function leaf(content, more)
  more = more or {}
  more.type, more.text = "text", content
  return more
end

function test_strapi_blocks()
  test.assert_eq("Green tea is a <drink>. One Two", words({
    { type = "heading", level = 1, children = { leaf("Gr", { bold = true }), leaf("een tea") } },
    { type = "paragraph", children = { leaf("is a <"), { type = "link", url = "https://example.com", children = { leaf("drink") } }, leaf(">.") } },
    { type = "image", image = { name = "cup.png" }, children = { leaf("") } },
    { type = "list", format = "ordered", children = {
      { type = "list-item", children = { leaf("One") } },
      { type = "list-item", children = { leaf("Two") } },
    } },
  }))
end

function test_payload_lexical()
  test.assert_eq("Green tea Hot", words({ root = { type = "root", direction = "ltr", children = {
    { type = "paragraph", format = "", children = { leaf("Green", { mode = "normal" }), { type = "linebreak" }, leaf("tea") } },
    { type = "upload", relationTo = "media", value = "7" },
    { type = "block", fields = { id = "65f", blockType = "banner", blockName = "Top", message = "Hot" } },
  } } }))
end

function test_components()
  test.assert_eq("Green tea Nested Outer", words({
    { id = 1, __component = "shared.quote", body = "<p>Green</p>", stars = 5, title = "tea" },
    { id = 2, text = "Outer", children = { { id = 3, text = "Nested" } } },
  }))
end
