local say = require "say"

return function(show)
  say:set_namespace("en")
  say:set("money", "I have %s %s")
  say:set("only_english", "Hello")
  say:set_namespace("fr")
  say:set("money", "J'ai %s %s")
  say:set_fallback("en")
  show(say("money", { 5, "€" }), say("only_english"), say("missing"), say.money)
end
