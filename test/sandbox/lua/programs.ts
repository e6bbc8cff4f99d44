// Generators of small Lua function bodies whose results 5.1 defines.
import fc from 'fast-check';

const pick = fc.constantFrom;
const text = (parts, maxLength) =>
  fc.array(parts, { maxLength, size: 'max' }).map((all) => all.join(''));
const template = (strings, ...parts) =>
  fc.tuple(...parts).map((filled) => String.raw({ raw: strings }, ...filled));
const quoted = (bytes) =>
  `"${bytes.replace(/[^ !#-[\]-~]/g, (byte) => `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`)}"`;

const small = fc.integer({ min: -8, max: 12 });
const position = fc.oneof(
  small,
  small,
  small.map((n) => n + 0.5),
);
const number = fc
  .oneof(
    small,
    fc.integer(),
    fc.maxSafeInteger(),
    fc.integer({ min: -99999, max: 99999 }).map((n) => n / 8),
    fc.integer().map((n) => n / 1000),
    fc.double({ noNaN: true, noDefaultInfinity: true }).filter((n) => n !== 0),
    pick(2 ** 31, 2 ** 32, 2 ** 53, 1766188800, 0.1, 1e15, 1e-5, 999999.5),
  )
  .map((n) => `(${n})`);

const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      number,
      number,
      pick('"12"', '" 0x1F "', '"1e3"', '"3000000000"', '#"abc"', '0xffffffff', '2^40'),
    ),
    template`(${tie('expression')} ${pick('+', '-', '*', '/', '%')} ${tie('expression')})`,
    template`(${tie('expression')} ${pick('+', '*', '%')} ${tie('expression')})`,
    template`(- ${tie('expression')})`,
    template`(math.${pick('floor', 'ceil', 'abs', 'sqrt', 'modf', 'frexp')}(${tie('expression')}))`,
    template`math.${pick('fmod', 'max', 'min')}(${tie('expression')}, ${tie('expression')})`,
  ),
}));

export const arithmetic = fc.oneof(
  template`return ${expression}`,
  template`local a, b = ${expression} + 0, ${expression} + 0 return a < b, a <= b, a == b, a % b, a * b`,
  template`local n, last = 0 for i = ${position}, ${position}, ${pick(1, 2, -1, 0.25, -1.5, '"2"')} do n, last = n + 1, i end return n, last`,
  template`return tonumber(${text(pick(...'0123456789', ...'.e-+ '), 5).map(quoted)})`,
  template`return tonumber(${text(pick(...'01279afzG'), 6).map(quoted)}, ${pick(2, 8, 16, 36)})`,
  template`return ${pick(2, 3, 7, 10, 1.05, '(-0.3)')} ^ ${fc.integer({ min: -18, max: 18 })}`,
  template`return math.ldexp(${number}, ${small}), math.modf(${number})`,
);

const flags = fc.subarray([...'-+ #0']).map((chosen) => chosen.join(''));
const width = pick('', '', 1, 6, 12, 30);
const precision = pick('', '', '.', '.0', '.1', '.2', '.5', '.14', '.17', '.40');
const whole = fc.oneof(position, fc.integer(), fc.maxSafeInteger());
const word = text(pick(...'ab "\\\n\r\xe9'), 8).map(quoted);

export const formats = fc.oneof(
  template`return string.format("<%${flags}${width}${precision}${pick(...'dixXou')}>", ${whole})`,
  template`return string.format("<%${flags}${width}${precision}${pick(...'feE')}>", ${number})`,
  // glibc drops the zeros of %#g when rounding carries into an exponent.
  template`return string.format("<%${flags.map((all) => all.replace('#', ''))}${width}${precision}${pick(...'gG')}>", ${number})`,
  template`return string.format("%${pick('', '-')}${width}${precision}s|%q|%%|%c", ${word}, ${word}, ${fc.integer({ min: 1, max: 255 })})`,
);

const subject = text(pick(...'aaabbc A1 2.,-()%]^\xe9\n\0'), 12).map(quoted);
const single = pick(
  ...'aaabbc. 1',
  ...[
    '%a',
    '%A',
    '%d',
    '%s',
    '%S',
    '%w',
    '%W',
    '%p',
    '%l',
    '%u',
    '%x',
    '%c',
    '%z',
    '%.',
    '%%',
    '%(',
  ],
  ...[
    '[ab]',
    '[^a]',
    '[a-c]',
    '[%d%s]',
    '[]]',
    '[^]a]',
    '[a-]',
    '[%a-]',
    '[^%W1]',
    '[%]^]',
    '\xe9',
  ],
);
const repeated = template`${single}${pick('', '', '*', '+', '-', '?')}`;
const piece = fc.oneof(
  { arbitrary: repeated, weight: 6 },
  { arbitrary: template`(${text(repeated, 2)})`, weight: 3 },
  { arbitrary: pick('%b()', '%bab', '%f[%w]', '%f[%W]', '(a*(.))', '(.)%1', '^', '$'), weight: 1 },
);
const pattern = template`${pick('', '', '', '^')}${text(piece, 3)}${pick('', '', '', '$')}`.map(
  quoted,
);
const replacement = pick(
  ...['""', '"x"', '"%0%0"', '"<%1>"', '"%2"', '"%%"', '"%-"', '7'],
  ...['{ a = "A", b = false, [1] = 2 }', 'function(a, b) return b end', 'string.upper'],
);

export const patterns = fc.oneof(
  template`return string.${pick('find', 'match')}(${subject}, ${pattern}, ${pick('nil', 'nil', 2, -3, 0, 20)})`,
  template`return string.find(${subject}, ${text(pick(...'ab.('), 2).map(quoted)}, ${position}, true)`,
  template`return string.gsub(${subject}, ${pattern}, ${replacement}, ${pick('nil', 'nil', 0, 1, 2.5)})`,
  template`local t = {} for a, b in string.gmatch(${subject}, ${pattern}) do t[#t + 1] = a .. "/" .. tostring(b) end return unpack(t)`,
  template`return string.${pick('sub', 'byte')}(${subject}, ${position}, ${fc.oneof(position, pick('nil'))})`,
  template`local s = ${subject} return s:upper(), s:lower(), s:reverse(), s:len(), s:rep(${position}), s < ${subject}`,
);

const list = fc
  .array(small, { maxLength: 14, size: 'max' })
  .map((items) => `{${items.join(', ')}}`);
const operation = fc
  .oneof(
    template`table.insert(t, ${small})`,
    template`table.insert(t, ${fc.nat(20)} % (#t + 1) + 1.5, ${small})`,
    template`log[#log + 1] = select("#", table.remove(t, ${position}))`,
    template`log[#log + 1] = table.remove(t) or "none"`,
    template`log[#log + 1] = select(2, pcall(table.concat, t, "-", ${position}, math.min(${position}, #t)))`,
    template`log[#log + 1] = select("#", unpack(t, ${position}, ${position}))`,
    pick(
      'table.sort(t)',
      'table.sort(t, function(a, b) return a > b end)',
      't[#t] = nil',
      't[#t + 1] = #t',
    ),
  )
  .map((statement) => `${statement}; `);

export const tables = template`local t, log = ${list}, {} ${text(operation, 6)}
  return table.concat(t, ","), (table.concat(log, ";"):gsub("[%w/.]+:%d+: ", "")), #t, table.getn(t), table.maxn(t)`;

const between = (min, max) => fc.integer({ min, max });
const listed = (item, maxLength) => fc.array(item, { maxLength }).map((items) => items.join(', '));
const called = (names, args) =>
  fc.tuple(fc.constantFrom(...names), args).map(([name, given]) => `return ${name}(${given})`);

const instant = fc.oneof(
  between(-2e9, 2e9).map((half) => half * 2),
  between(1703800000, 1704300000),
);
const directives = fc
  .array(fc.constantFrom(...'aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYzZ%Q'), { maxLength: 4 })
  .map((letters) => letters.map((letter) => `%${letter}`).join(' '));

export const dates = fc.oneof(
  fc
    .tuple(fc.constantFrom('', '!'), directives, instant)
    .map(([zone, format, at]) => `return os.date("${zone}${format}", ${at})`),
  instant.map(
    (at) =>
      `local t = os.date("*t", ${at}) return t.year, t.month, t.day, t.hour, t.min, t.sec, t.wday, t.yday, t.isdst, os.time(t)`,
  ),
  fc
    .record(
      {
        year: between(1, 3000),
        month: between(-30, 30),
        day: between(-400, 400),
        hour: between(-50, 50),
        min: between(-90, 90).map((min) => `"${min}"`),
        sec: between(-1e6, 1e6),
      },
      { requiredKeys: ['year', 'month'] },
    )
    .map((fields) => Object.entries(fields).map((field) => field.join(' = ')))
    .map((fields) => `return os.time({ ${fields.join(', ')} })`),
);

const bitPattern = fc.oneof(
  between(-40, 40),
  between(-(2 ** 31), 2 ** 31 - 1),
  fc.maxSafeInteger().map((whole) => Math.trunc(whole / 1024)),
  between(-20, 20).map((half) => half / 2),
);

export const bits = called(
  'tobit tohex bnot band bor bxor lshift rshift arshift rol ror bswap'
    .split(' ')
    .map((name) => `bit.${name}`),
  listed(bitPattern, 3),
);

const encoded = fc
  .array(
    fc.constantFrom(
      ...[
        'a',
        'z',
        '\\0',
        '\\195\\169',
        '\\226\\130\\172',
        '\\240\\159\\152\\128',
        '\\237\\160\\128',
      ],
      ...[
        '\\244\\143\\191\\191',
        '\\244\\144\\128\\128',
        '\\192\\128',
        '\\128',
        '\\226\\130',
        '\\255',
      ],
    ),
    { maxLength: 4 },
  )
  .map((parts) => `"${parts.join('')}"`);

export const unicode = fc.oneof(
  called(['utf8.char'], listed(fc.oneof(between(-1, 0x900), between(0xff00, 0x110010)), 3)),
  called(
    ['utf8.len', 'utf8.codepoint', 'utf8.offset'],
    fc
      .tuple(encoded, fc.array(between(-6, 6), { maxLength: 2 }))
      .map(([text, places]) => [text, ...places].join(', ')),
  ),
  encoded.map(
    (text) =>
      `local all = "" for at, code in utf8.codes(${text}) do all = all .. at .. ":" .. code .. " " end return all`,
  ),
  encoded.map((text) => `return string.gsub(${text}, utf8.charpattern, "<%0>")`),
);
