local Mediator = require "mediator"

return function(show)
  local mediator = Mediator()
  local function listener(name) return function(text) show(name, text) return name, true end end
  local first = mediator:subscribe({ "chat", "room" }, listener("first"))
  mediator:subscribe({ "chat", "room" }, listener("urgent"), { priority = 1 })
  mediator:subscribe({ "chat" }, listener("picky"), { predicate = function(text) return #text > 2 end })
  show(table.concat(mediator:publish({ "chat", "room" }, "hello"), ","))
  mediator:removeSubscriber(first.id, { "chat", "room" })
  show(table.concat(mediator:publish({ "chat", "room" }, "hi"), ","))
end
