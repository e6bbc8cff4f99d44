// Function bodies and their results, joined by commas.

/** PUC Lua 5.1 gives the same; differential.long.test.ts holds us to that. */
export const as51 = [
  [
    'local ten = 10 return 10 ^ -4, ten ^ -5, math.pow(10, 26), 1.5 ^ 3, (-3) ^ -1 == -1 / 3',
    '0.0001,1e-05,1e+26,3.375,true',
  ],
  [
    'local q, n = {}, 0 for i = 1, 5000 do q[i] = i q[i - 3] = nil end for _, v in pairs(q) do n = n + v end return n, q[4998]',
    '14997,4998',
  ],
  ['return 70000 * 70000, 2147483647 + 2, -2147483648 - 1', '4900000000,2147483649,-2147483649'],
  ['return 1700000000 * 1000, 0xffffffff + 1, 4294967296', '1700000000000,4294967296,4294967296'],
  ['return 12 / 4, 2 ^ 5, 7 / 2, 1e3, 3.0 .. ""', '3,32,3.5,1000,3'],
  ['return 1e-5, 1e100, 0.001, -1.5e-7, 1 / 0, -1 / 0', '1e-05,1e+100,0.001,-1.5e-07,inf,-inf'],
  ['return -5 % 3, 5 % -3, 5.5 % 2, 2 ^ 40 % 1000, math.mod(-5, 3)', '1,-1,1.5,776,-2'],
  ['local x = 1 % 0 return x == x, 0 / 0 < 1', 'false,false'],
  ['return "65536" * "65536", "0x10" + 0, -"2", " 1e2 " / 1', '4294967296,16,-2,100'],
  ['local s = ("y"):rep(70000) return #s * #s, s:len() * s:find("$")', '4900000000,4900070000'],
  ['local t = {} for i = 1, 70000 do t[i] = i end return #t * t[#t]', '4900000000'],
  ['for k in pairs({ [99999] = 1 }) do return k * k end', '9999800001'],
  ['local n = 0 for i = 2147483646, 2147483649 do n = i end return n', '2147483649'],
  ['local s = "" for i = 1, 0, -0.5 do s = s .. i .. " " end return s', '1 0.5 0 '],
  ['for i = "2", "3" do return i + 1, type(i) end', '3,number'],
  ['local t = { [2 ^ 40] = "a", [1.0] = "b" } return t[1099511627776], t[1], #t', 'a,b,1'],
  ['local t = {} t[-0] = 1 return t[0], t["0"]', '1,nil'],
  ['return tonumber("1e"), tonumber(""), tonumber("1 2"), tonumber(".5")', 'nil,nil,nil,0.5'],
  ['return tonumber("zz", 36), tonumber("12", 2), tonumber(101, 2)', '1295,nil,5'],
  [
    'return math.floor(-3.5), math.ceil(2 ^ 40 + 0.5), math.abs(-2 ^ 31)',
    '-4,1099511627777,2147483648',
  ],
  ['return math.max(2 ^ 32, 1), math.log10(0.01), math.pow(3, 3)', '4294967296,-2,27'],
  ['return math.ldexp(3, 4), math.cosh(0), math.deg(math.pi), math.frexp(48)', '48,1,180,0.75,6'],
  ['return math.modf(-2.25)', '-2,-0.25'],
  ['return ("%d|%5.1f|%x"):format(-2.9, 0.25, 2 ^ 40)', '-2|  0.2|10000000000'],
  ['return ("%.0f %.0f %g %s"):format(0.5, 1.5, 1e20, 8 / 2)', '0 2 1e+20 4'],
  ['return ("%.1f"):format(1e22)', '10000000000000000000000.0'],
  ['return ("%q"):format("a\\0\\"b")', '"a\\000\\"b"'],
  [
    'return ("hello"):sub(1.9, 7 / 2), ("hello"):sub(-2 ^ 40, 2 ^ 40), ("ab"):rep(2.9)',
    'hel,hello,abab',
  ],
  ['return string.len(1234), string.rep(7, "2"), select(2.5, "a", "b")', '4,77,b'],
  ['return "\\q\\.\\x41\\z \\u{41}\\065\\0659"', 'q.x41z u{41}AA9'],
  ['return #"é😀", ("\\200\\0"):byte(1, -1)', '6,200,0'],
  ['return ("é"):upper() == "é", ("\\255\\181a"):upper():byte(1, -1)', 'true,255,181,65'],
  ['local t = { ["\\1\\17"] = 1, ["\\17\\1"] = 2 } return t["\\1\\17"], t["\\17\\1"]', '1,2'],
  ['return ({ role = 1 })["\\7\\2ole"], "\\10" < "\\9", "\\16" < "\\2"', 'nil,false,false'],
  [
    'local t = {} for i = 1, 20 do t[("k"):rep(20000) .. i] = i end return t[("k"):rep(20000) .. 17]',
    '17',
  ],
  ['local s = "" for w in string.gfind("a b", "%a") do s = s .. w end return s', 'ab'],
  ['return ("a.b"):gsub("%.", "%%"), ("abc"):gsub("", "-")', 'a%b,-a-b-c-,4'],
  ['return ("$a $b"):gsub("%$(%w)", setmetatable({}, { __index = { a = 1 } }))', '1 $b,2'],
  ['return (("x"):rep(70000) .. "needle"):find(("x"):rep(40) .. "n", 1, true)', '69961,70001'],
  ['return table.getn({ 1, 2, 3 }), table.maxn({ [2.5] = 1 }), #{ 1, nil, 3 }', '3,2.5,3'],
  ['return unpack({ 1, nil, 3 })', '1,nil,3'],
  ['local t = { 1 } table.insert(t, 5, "x") return t[5], table.remove({}), 1', 'x,nil,1'],
  ['local t = {} t[3], t[2], t[1] = "c", "b", "a" return table.concat(t), #t', 'abc,3'],
  ['local t = { [1] = "a", "b", [3] = "c", "d" } return table.concat(t)', 'bdc'],
  ['local t = { 1, 2, 3, a = 1, b = 2 } for k in pairs(t) do t[k] = nil end return next(t)', 'nil'],
  ['local function f(a, ...) return arg.n, arg[1], arg[3] end return f(1, 2, nil, 4)', '3,2,4'],
  ['local function f(...) local a = ... return arg, a end return f(1)', 'nil,1'],
  ['local function f(...) return arg.n end local function g() return f(1, 2) end return g()', '2'],
  ['return select(-1, 1, 2), select("#", nil, nil)', '2,2'],
  ['for _ in ipairs(setmetatable({}, { __index = { 1 } })) do return 1 end return 0', '0'],
  ['for _ in pairs(setmetatable({}, { __pairs = error })) do end return 0', '0'],
  [
    'local function new() return setmetatable({}, { __eq = function() return true end }) end return new() == new()',
    'false',
  ],
  [
    'local m = { __eq = function() return 1 end } return setmetatable({}, m) == setmetatable({}, m)',
    'true',
  ],
  [
    'local m = { __lt = function() return true end } return setmetatable({}, m) <= setmetatable({}, m)',
    'false',
  ],
  [
    'local t = setmetatable({}, { __concat = function() return "c" end, __call = function(_, x) return x end }) return 1 .. t .. "x", t(4)',
    '1c,4',
  ],
  ['return tostring(setmetatable({}, { __tostring = function() return "me" end }))', 'me'],
  [
    'local f = {} for i = 1, 3 do f[i] = function() i = i + 1 return i end end return f[1](), f[1](), f[3]()',
    '2,3,4',
  ],
  [
    'local f pcall(function() local x = 7 f = function() return x end error() end) local a, b, c = 1, 2, 3 return f()',
    '7',
  ],
  [
    'local function f(n) if n == 0 then return "end" end return f(n - 1) end return f(10000)',
    'end',
  ],
  ['local _ENV = {} return type(math)', 'table'],
  ['return select(2, pcall(error, { code = 3 })).code, pcall(error)', '3,false,nil'],
  ['return xpcall(function() error("x", 0) end, function(e) return e .. "!", 2 end)', 'false,x!'],
  ['return xpcall(function() return 1, 2 end, error)', 'true,1,2'],
  [
    'local c = coroutine.create(function(a) return coroutine.yield(a + 1) end) return select(2, coroutine.resume(c, 1)), coroutine.resume(c, 5, 6)',
    '2,true,5,6',
  ],
  [
    'local c = coroutine.create(function() end) coroutine.resume(c) return coroutine.status(c), coroutine.resume(c)',
    'dead,false,cannot resume dead coroutine',
  ],
  ['return _VERSION, math.type, table.unpack, string.pack', 'Lua 5.1,nil,nil,nil'],
  [
    'local t = setmetatable({}, { __index = error, __newindex = error }) return rawget(t, 1), rawset(t, 1, 2) == t, t[1], pcall(rawset, t, nil, 1) or false',
    'nil,true,2,false',
  ],
  [
    'local mt = { __eq = function() return true end } local a, b = setmetatable({}, mt), setmetatable({}, mt) return a == b, rawequal(a, b), rawequal(a, a), rawequal("x", "x"), rawequal(0 / 0, 0 / 0)',
    'true,false,true,true,false',
  ],
  [
    'local function make() return function() return x end end local early = make() setfenv(make, { x = 1 }) local late = make() return early(), late(), setfenv(early, { x = 2 })(), late()',
    'nil,1,2,1',
  ],
  [
    'local get, env = getfenv, {} local function outer() return function() end end setfenv(outer, env) return get(outer()) == env, get() == _G, get(0) == _G, get(type) == _G',
    'true,true,true,true',
  ],
  [
    'local function sandbox() setfenv(2, { x = "mine" }) end local function f() sandbox() return x end return f(), x',
    'mine,nil',
  ],
  [
    'return (pcall(setfenv, type, {})), (pcall(setfenv, 99, {})), (pcall(getfenv, -1)), (pcall(setfenv, 1, 5))',
    'false,false,false,false',
  ],
  [
    'local function f() module("geo.point", package.seeall) function x() return type(_M) end end f() return geo.point.x(), geo.point._NAME, geo.point._PACKAGE, package.loaded["geo.point"] == geo.point, x',
    'table,geo.point,geo.,true,nil',
  ],
  ['local function f() module("bare") return type end return f()', 'nil'],
  [
    'local a = newproxy(true) local b, mt = newproxy(a), getmetatable(a) mt.__len = function() return 7 end mt.__index = { k = 1 } mt.__eq = function() return true end mt.__concat = function() return "joined" end mt.__tostring = mt.__concat return type(a), #b, b.k, a == b, a .. "x", tostring(b), getmetatable(newproxy())',
    'userdata,7,1,true,joined,joined,nil',
  ],
  [
    'local mt = getmetatable("") mt.__mod = string.format local s = "%d!" % 3 mt.__mod = nil return s, mt.__index == string',
    '3!,true',
  ],
  [
    'debug.setmetatable(type, { __index = { k = 1 } }) local k = pairs.k debug.setmetatable(type, nil) return k, getmetatable(type)',
    '1,nil',
  ],
  [
    'local mt = { __metatable = "no" } local t = setmetatable({}, mt) return getmetatable(t), debug.getmetatable(t) == mt, debug.setmetatable(t, nil), getmetatable(t)',
    'no,true,true,nil',
  ],
  [
    'local function who() local at = debug.getinfo(1) return at.name, at.namewhat, at.what, at.func, at.currentline == at.linedefined end local a, b, c, f, d = who() return a, b, c, f == who, d, debug.getinfo(type).what, debug.getinfo(99)',
    'who,local,Lua,true,true,C,nil',
  ],
  [
    'local function inner() return (debug.getinfo(2).what) end local function outer() return inner() end return (outer())',
    'tail',
  ],
  [
    'local function culprit() error("x") end local _, trace = xpcall(function() culprit() end, debug.traceback) return trace:match("x\\nstack traceback:.*\'(culprit)\'"), type(debug.traceback({}))',
    'culprit,table',
  ],
  [
    'local function pause() coroutine.yield() end local co = coroutine.create(function() pause() end) coroutine.resume(co) return debug.traceback(co):match("pause"), debug.getinfo(co, 1).name',
    'pause,pause',
  ],
  [
    'return table.foreachi({ 5, 6, 7 }, function(i, v) if v == 6 then return i end end), table.foreach({ k = 1 }, function(k) return k end)',
    '2,k',
  ],
  [
    'return os.difftime(10, 4), type(os.clock()), os.time() % 1, os.getenv("UNSET"), io.type(io.stderr), io.type({}), io.output() == io.stdout, package.config:sub(1, 1), package.loaded._G == _G',
    '6,number,0,nil,file,nil,true,/,true',
  ],
];

/** Where we follow GopherLua or the sandbox's rules instead. */
export const ours = [
  [
    'return 2 ^ 53, 2 ^ 53 - 1, 1e15, 2 ^ 62',
    '9007199254740992,9007199254740991,1000000000000000,4611686018427387904',
  ],
  ['return 0.1 + 0.2, 1 / 3, 1e20, -0', '0.30000000000000004,0.3333333333333333,1e+20,0'],
  ['return math.huge, math.huge < 1 / 0', '1.7976931348623157e+308,true'],
  ['local s = "" for k in pairs({ z = 1, a = 2, "x", m = 3 }) do s = s .. k end return s', '1zam'],
  [
    'local s = "" for i = 1, 3 do if i == 2 then goto continue end s = s .. i ::continue:: end return s',
    '13',
  ],
  [
    'return ("%s %s %q %v %v %08b"):format(nil, true, nil, 1.5, "a", 5)',
    'nil true "nil" 1.5 a 00000101',
  ],
  ['return #("%.200s"):format(("x"):rep(300)), #("%-120s"):format("")', '200,120'],
  [
    'return #setmetatable({}, { __len = function() return 5 end }), #setmetatable({ 1 }, {})',
    '5,1',
  ],
  [
    'local t = setmetatable({}, { __len = function() return coroutine.yield() end }) local f = coroutine.wrap(function() return #t + 1 end) f() return f(2)',
    '3',
  ],
  ['return table.concat({ "a", "b" }, " ", 1, 30), table.concat({}, " ", 1, 3)', 'a b,'],
  ['local t = { "b" } table.insert(t, 1, ("x"):gsub("x", "a")) return table.concat(t)', 'ab'],
  ['return type(select(2, pcall(error, 404)))', 'number'],
  ['return coroutine.wrap(function() pcall(coroutine.yield, "out") end)()', 'out'],
  [
    'local t = { "b1", "a1", "b2", "a2" } table.sort(t, function(x, y) return x:byte() < y:byte() end) return table.concat(t)',
    'a1a2b1b2',
  ],
  [
    'local t = { 3, 1, 2 } table.sort(t, function() return true end) table.sort(t) return table.concat(t)',
    '123',
  ],
  ['local n = 0 local function f() n = n + 1 f() end pcall(f) return n', '254'],
  ['return collectgarbage("count"), collectgarbage("stop")', '0,0'],
  ['return dofile, loadfile, rawlen, string.dump', 'nil,nil,nil,nil'],
];
