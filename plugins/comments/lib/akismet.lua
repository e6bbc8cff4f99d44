-- A second opinion on a pending comment. It runs as a task, so no reader waits for the service.
local config = require("config")
local store = require("store")

local akismet = { RETRIES = 8 }

--- `data` is `{id, address, browser}`. The address is stored nowhere else, and goes with the task.
function akismet.check(data, info)
  local comment = store.get(data.id)
  if not comment or comment.moderated_by then
    return
  end
  local response = request.post(config.akismet_url, {
    form = {
      api_key = config.akismet_key,
      blog = config.site_url,
      blog_charset = "UTF-8",
      user_ip = data.address,
      user_agent = data.browser,
      comment_type = "comment",
      comment_author = comment.author,
      comment_author_email = comment.email,
      comment_content = comment.body,
    },
  })
  local verdict = response.status == 200 and text.trim(response.body)
  if verdict == "true" then
    store.judge(comment, "spam", "Akismet says that it is spam")
  elseif verdict == "false" then
    store.judge(comment, (config.hold_all or comment.image_type) and "pending" or "approved")
  elseif verdict == "invalid" then
    log.error("Akismet does not accept the setting akismet_key")
    store.judge(comment, "pending", "Not checked: Akismet does not accept the site's key")
  else
    local problem = "Akismet gave no verdict: " .. (response.error or "status " .. response.status)
    assert(info.attempt > akismet.RETRIES, problem)
    -- A moderator can do without it, and a failed task would keep the reader's address.
    log.error(problem)
    store.judge(comment, "pending", "Not checked: Akismet did not answer")
  end
end

return akismet
