-- Reads what a visitor posted.
local config = require("config")
local image = require("image")

local submission = { MAX_NAME = 80 }

local MAX_EMAIL = 254
-- One character can have any number of accents, so bytes need a limit of their own.
local BYTES_PER_CHARACTER = 6

local function refuse(field, message, status)
  http.error(status or 400, message, { code = "INVALID_COMMENT", details = { field = field } })
end

--- Valid UTF-8 with plain line ends, and nothing that controls a terminal or turns the text around.
function submission.tidy(value)
  value = text.normalize(value):gsub("\r\n?", "\n"):gsub("[%z\1-\8\11-\31\127]", "")
  value = value:gsub("\194[\128-\159]", ""):gsub("\226\128[\173\174]", ""):gsub("\n\n\n+", "\n\n")
  return text.trim(value)
end

local function read_text(fields, name, label, max, required)
  local value = fields[name] or ""
  if type(value) ~= "string" then
    refuse(name, ("The %s must be text."):format(label))
  end
  value = #value <= max * BYTES_PER_CHARACTER and submission.tidy(value)
  if not value or text.len(value) > max then
    refuse(name, ("The %s may have at most %d characters."):format(label, max))
  elseif required and value == "" then
    refuse(name, ("Please fill in the %s."):format(label))
  end
  return value
end

local function read_image(files)
  if not files then
    return nil
  elseif config.max_image_kb == 0 then
    refuse("image", "This site takes no images.")
  elseif #files > 1 then
    refuse("image", "Attach one image at most.")
  elseif #files[1].body > config.max_image_kb * 1024 then
    refuse("image", ("The image may have at most %d KiB."):format(config.max_image_kb), 413)
  end
  local picture, problem = image.read(files[1].body)
  return picture or refuse("image", problem)
end

--- Gives `{author, email, body, image, trapped}`, or ends the request with what is wrong.
function submission.read(req)
  local fields = req.form or req.json
  if type(fields) ~= "table" then
    http.error(400, "Send the comment as a JSON object or as a form.", { code = "INVALID_COMMENT" })
  end
  local author = read_text(fields, "author", "name", submission.MAX_NAME, true):gsub("[\t\n ]+", " ")
  local email = read_text(fields, "email", "e-mail address", MAX_EMAIL, config.require_email)
  if email ~= "" and not email:find("^[^@%s]+@[^@%s]+%.[^@%s.]+$") then
    refuse("email", "That is not an e-mail address.")
  end
  return {
    author = author,
    email = email ~= "" and email or nil,
    body = read_text(fields, "body", "comment", config.max_length, true),
    image = read_image(req.files and req.files.image),
    -- The form hides this field from people, so only a robot fills it in.
    trapped = (fields.website or "") ~= "",
  }
end

return submission
