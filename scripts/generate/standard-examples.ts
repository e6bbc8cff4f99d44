/**
 * The standard functions that ModulaCMS lacks, each with an example in the form of a definition's.
 * They are part of the language, and so have no definition, guard or stub of their own.
 */
export const STANDARD_EXAMPLES: Readonly<Record<string, string>> = {
  rawget: 'rawget(setmetatable({}, { __index = { a = 1 } }), "a") --> nil',
  rawset: 'rawset(setmetatable({}, { __newindex = error }), "a", 1) --> { a = 1 }',
  rawequal: 'rawequal({}, {}) --> false',
  getfenv: 'getfenv(1) == _G --> true',
  setfenv: 'setfenv(function() return name end, { name = "Ada" })() --> "Ada"',
  module: '(function() module("shapes", package.seeall) sides = 4 return shapes.sides end)() --> 4',
  'debug.traceback': 'debug.traceback("here"):match("^here\\nstack traceback:") ~= nil --> true',
  'os.time': 'os.time({ year = 2024, month = 5, day = 17, hour = 9, min = 30 }) --> 1715938200',
  'os.date': 'os.date("%d %b %Y", 1715938200) --> "17 May 2024"',
  'os.clock': 'os.clock() > 0 --> true',
  'os.difftime': 'os.difftime(90, 30) --> 60',
  'bit.band': 'bit.band(12, 10) --> 8',
  'bit.bor': 'bit.bor(12, 10) --> 14',
  'bit.bxor': 'bit.bxor(12, 10) --> 6',
  'bit.bnot': 'bit.bnot(0) --> -1',
  'bit.lshift': 'bit.lshift(1, 4) --> 16',
  'bit.rshift': 'bit.rshift(-1, 28) --> 15',
  'bit.arshift': 'bit.arshift(-16, 2) --> -4',
  'bit.rol': 'bit.rol(0x12345678, 8) --> 0x34567812',
  'bit.ror': 'bit.ror(0x12345678, 8) --> 0x78123456',
  'bit.bswap': 'bit.bswap(0x12345678) --> 0x78563412',
  'bit.tobit': 'bit.tobit(0xffffffff) --> -1',
  'bit.tohex': 'bit.tohex(255, 4) --> "00ff"',
  'utf8.char': 'utf8.char(233, 8364) --> "é€"',
  'utf8.codepoint': 'utf8.codepoint("é€", 1, -1) --> 233, 8364',
  'utf8.codes': 'local last for at in utf8.codes("é€") do last = at end return last --> 3',
  'utf8.len': 'utf8.len("é€") --> 2',
  'utf8.offset': 'utf8.offset("é€", 2) --> 3',
};
