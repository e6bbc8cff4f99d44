local RECEIVER = "receiver.example/hook"
local PAGE = { id = "P1", title = "News", slug = "news", status = "published", body = "Not for the receiver" }

function test_a_change_is_posted_and_signed()
  test.mock_request("POST", RECEIVER, { status = 204 })
  test.fire_hook("after_publish", "content_data", PAGE)

  local sent = test.sent_requests()
  test.assert_eq(1, #sent)
  test.assert_eq("publish", sent[1].json.action)
  test.assert_eq({ id = "P1", title = "News", slug = "news", status = "published" }, sent[1].json.content)
  local timestamp = sent[1].headers["x-webhook-timestamp"]
  test.assert(math.abs(time.now() - timestamp) < 60, "the timestamp is the present")
  local signature = crypto.hmac_sha256("a-key-only-for-tests", timestamp .. "." .. sent[1].body)
  test.assert_eq("sha256=" .. signature, sent[1].headers["x-webhook-signature"])
end

function test_an_outage_is_outlasted_under_one_id()
  test.mock_request("POST", RECEIVER, { error = "connection refused", times = 1 })
  test.mock_request("POST", RECEIVER, { status = 503, times = 1 })
  test.mock_request("POST", RECEIVER, { status = 429, times = 1 })
  test.mock_request("POST", RECEIVER, { status = 200 })
  local _, failure = test.fire_hook("after_create", "content_data", PAGE)

  test.assert_nil(failure)
  local sent = test.sent_requests()
  test.assert_eq(4, #sent)
  test.assert_not_nil(sent[1].json.id)
  test.assert_eq(sent[1].json.id, sent[4].json.id)
end

function test_a_refusal_is_not_retried()
  test.mock_request("POST", RECEIVER, { status = 400 })
  test.fire_hook("after_delete", "content_data", PAGE)
  test.assert_eq(1, #test.sent_requests())
end

function test_only_what_the_settings_ask_for_is_sent()
  test.settings({ actions = { "publish" } })
  test.fire_hook("after_create", "content_data", PAGE)
  test.settings({ url = json.null, secret = json.null })
  test.fire_hook("after_publish", "content_data", PAGE)
  test.assert_eq({}, test.sent_requests())
end

function test_unusable_settings_fail_the_load()
  test.assert_error(function()
    test.settings({ secret = json.null })
  end, "at least 16 bytes")
  test.assert_error(function()
    test.settings({ url = "receiver.example" })
  end, "must look like")
end
