-- Each of these files returns a function that uses one library and passes its results to `show`.
require "pl"

return function(show)
  local Animal = class()
  function Animal:_init(name) self.name = name end
  function Animal:__tostring() return "animal " .. self.name end
  local Cat = class(Animal)
  function Cat:_init(name) self:super(name) end
  show(tostring(Cat("Tom")), Cat("Tom"):is_a(Animal))

  local list = List { 5, 3, 8 }:append(1):sort()
  show(tostring(list), list:map("_ * 2"):join("-"), list:reduce("+"), tostring(list:slice(2, 3)))
  show(tostring(List(Set.values(Set { "a", "b" } * Set { "b", "c" }))), Map { k = 1 }:get("k"))
  show(tostring(OrderedMap { { z = 1 }, { a = 2 } }))
  show(tablex.deepcompare(tablex.deepcopy { a = { 1 } }, { a = { 1 } }), tablex.size { a = 1, 2 })
  show(stringx.title("two words"), stringx.split("a,b,,c", ","):join("|"), stringx.center("x", 5, "*"))
  show(pretty.write({ 1, { "two", { k = true } } }, ""), pretty.read("{ a = { 1, 2 } }").a[2])
  show(pretty.read("{ f = function() end }"))
  show(pretty.number(1234567.891, "T", 2), pretty.number(2 ^ 20, "M"))
  show(template.substitute("# for i = 1, n do\n$(i * i) $(word)\n# end\n", { n = 3, word = "x" }))
  show(text.Template("$a and ${b}"):substitute { a = 1, b = 2 }, text.wrap("aaa bbb ccc", 7):join("/"))
  show(utils.string_lambda("|x, y| x .. y")("a", "b"), utils.splitv("k=v", "="))
  show(seq(List.range(1, 10)):filter(function(n) return n % 3 == 0 end):copy():join(","))
  show(table.concat(comprehension.new()("x ^ 2 for x = 1, 4")(), ","))
  show(func.I(func._1 + 2 * func._2)(1, 2), operator.concat("a", "b"))
  show(array2d.column({ { 1, 2 }, { 3, 4 } }, 2)[2], types.is_callable(Cat), url.quote("a b&c"))
  for kind, value in lexer.lua("local x = 'y' -- z") do show(kind, value) end
  show(xml.tostring(xml.parse("<a k='1'><b>t &amp; u</b></a>", false, true)))
  show(config.read(stringio.open("[site]\nname = Home\nports = 1, 2\n")).site.ports[2])
  show(data.read(stringio.open("x,y\n1,2\n3,4\n")):copy_select("y where x > 1")[1][1])
  local found = {}
  show(sip.match("$v=$i", "size=12", found), found[1], found[2])
  local date = Date.Format("yyyy-mm-dd"):parse("2024-02-28"):add { day = 2 }
  show(date:year(), date:month(), date:day(), date:weekday_name(), date:yday())
  text.format_operator()
  show("%s has %d" % { "it", 2 })

  local closed = require("pl.strict").module("closed", { known = 1 })
  show(closed.known, (select(2, pcall(function() return closed.unknown end)):match("variable.*")))
end
