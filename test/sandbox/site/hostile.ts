// The worst input that is known for each function, at about the size that a visitor can send or at
// the function's own limit. Each gives a result, or the words of its Lua error.
const COMPLEX = /too complex: it needs/;
const DEEP = /nested more than/;
const LARGE = /the limit is \d MiB/;
const ANY = /too complex|nested more than/;

const M = 2 ** 20;
/** `unit` repeated to about `bytes`. */
const fill = (unit, bytes = M) => `("${unit}"):rep(math.floor(${bytes} / #"${unit}"))`;
const ACUTE = '\\204\\129';
const CEDILLA = '\\204\\167';
const UNSORTED_MARKS = `"a" .. ${fill(ACUTE, M / 2)} .. ${fill(CEDILLA, M / 2)}`;
const FAMILY = '👩\u200d';

const TEXTS = [fill('कि', M / 4), fill('🇩', M / 4), fill(FAMILY), UNSORTED_MARKS, fill('\\255')];

export const HOSTILE = [
  ...TEXTS.flatMap((text) => [
    [`text.len(${text})`],
    [`text.words(${text})`],
    [`text.slug(${text})`],
    [`text.fold(${text}, { strip_accents = true })`],
  ]),
  [`text.len(${fill('a', 4 * M)})`],
  [`text.sub(${fill('é')}, -5, -2)`],
  [`text.sub(${fill('é')}, -math.huge, math.huge)`],
  [`text.truncate(${UNSORTED_MARKS}, 10, ${UNSORTED_MARKS})`],
  [`text.words(${fill('日本語', M / 4)})`],
  [`text.words(${fill('ภาษาไทย', M / 4)})`],
  [`text.words(${fill('a')})`],
  [`text.words(${fill("a'")})`],
  [`text.normalize(${UNSORTED_MARKS})`],
  [`text.normalize("a" .. ${fill(`${ACUTE}ﾞ`)}, "NFKC")`],
  [`text.normalize("ཀ" .. ${fill('\u0f73')}, "NFD")`],
  [`text.normalize(${fill('ﷺ')}, "NFKD")`],
  [`text.fold(${fill('ﷺ')})`],
  [`text.fold(${fill('ıa')})`],
  [`text.lower("AΣ" .. ${fill("'")} .. "Σ")`],
  [`text.lower("I" .. ${fill(`${CEDILLA}\\204\\135`)}, "tr")`],
  [`text.lower(${fill('IΣ')}, "lt")`],
  [`text.upper(${fill('ΐή')}, "el")`],
  [`text.upper("i" .. ${UNSORTED_MARKS}, "lt")`],
  [`text.compare(${UNSORTED_MARKS}, ${UNSORTED_MARKS} .. "b", "vi")`],
  [`text.compare("ཀ" .. ${fill('\u0f71')}, "ཀ" .. ${fill('\u0f73')})`],
  [`text.compare(${fill('1')}, "0" .. ${fill('1')}, { numeric = true })`],
  [`text.trim("a" .. ${fill(' ')} .. "a")`],
  [`text.split(${fill('a')}, ("a"):rep(99) .. "b")`],
  [`text.split(${fill(',', 4 * M)}, ",")`, /more than 1000000 parts/],
  [`text.split(${fill('a', 4 * M)}, "")`, /more than 1000000 parts/],
  [`text.split(${fill('a ')})`],
  [`text.slug(${fill('ﷺ')}, { max_length = 2000, unicode = true })`],
  [`text.slug(${fill('ъ ')})`],

  [`html.escape(${fill('\\"', 4 * M)})`],
  ...[
    [fill('>'), DEEP],
    [`${fill('- ')} .. "a"`, DEEP],
    [`"a" .. ${fill('*')}`, COMPLEX],
    [fill('*a **b '), ANY],
    [fill('*a_ ', M / 4)],
    [fill('[', M / 8)],
    [fill('![', M / 8)],
    [fill('[a](', M / 8)],
    [fill('[a](<b', M / 8)],
    [fill('[ (](', M / 8)],
    [fill('a <!--', M / 8)],
    [fill('<a ')],
    [fill('&#')],
    [fill('\\\\`a``')],
    [fill('\\n', 4 * M), COMPLEX],
    [fill('a\\n'), COMPLEX],
    [`"a" .. ${fill(' ')} .. "b\\nc"`],
    [`"[a]: /" .. ${fill('x', M / 2)} .. "\\n\\n" .. ${fill('[a]', M / 8)}`, COMPLEX],
    [`"[a]: /u '" .. ${fill('x\\n', M / 8)}`],
    [
      `(("|a"):rep(250) .. "\\n" .. ("|-"):rep(250) .. "\\n" .. ("a\\n"):rep(250) .. "\\n"):rep(100)`,
      COMPLEX,
    ],
  ].map(([text, error]) => [`html.markdown(${text})`, error]),
  [`html.markdown(${fill('a <!--', M / 16)}, { html = true })`],
  ...[
    [fill('<div>'), DEEP],
    [fill('<svg>'), DEEP],
    [fill('<template>'), DEEP],
    [fill('<br>'), COMPLEX],
    [fill('<b>x</b>', M / 2)],
    [fill('<!>')],
    [fill('</p>'), COMPLEX],
    [fill('<')],
    [fill('&')],
    [fill('a', 3 * M)],
    [`("<div>"):rep(190) .. ${fill('</x>')}`],
    [`"<table>" .. ${fill('<b></b>x')}`, COMPLEX],
    [`"<b><div>" .. ${fill('<br>', M / 4)} .. "</b>"`, COMPLEX],
    [`"<p><b title='" .. ${fill('x', M / 2)} .. "'>" .. ${fill('<p>x', M / 2)}`, COMPLEX],
    [`"<a title='" .. ${fill('\\"')} .. "'>"`],
    [`"<code class='" .. ${fill('a ')} .. "'>"`],
    [`"<a " .. ${fill('x ', M / 4)}:gsub("()x", "a%1") .. ">"`],
    [`(${fill('<body x>', M / 2)}:gsub("()x", "a%1"))`],
  ].map(([text, error]) => [`html.sanitize(${text})`, error]),
  [`html.strip(${fill('<div>')})`, DEEP],
  [`html.strip("<p>" .. ${fill(' a', 3 * M)})`],

  [`html.render(("{{#a}}"):rep(9999) .. ("{{/a}}"):rep(9999), { a = true })`, DEEP],
  [`html.render(("{{#a}}"):rep(60) .. ("{{/a}}"):rep(60), { a = { 1, 2 } })`, COMPLEX],
  [`html.render("{{>a}}", {}, { a = "{{>a}}{{>a}}" })`, DEEP],
  [
    `html.render("{{>a}}", {}, { a = (" "):rep(99999) .. "{{>a}}" .. ("\\nx"):rep(49999) })`,
    COMPLEX,
  ],
  [`html.render(("{{a}}"):rep(9999), { a = ${fill('<')} })`, COMPLEX],
  [`html.render("{{a}}", { a = ${fill('\\"', 64 * M)} })`, COMPLEX],
  [
    `html.render("{{#a}}{{" .. ("a."):rep(99999) .. "}}{{/a}}", { a = text.split(("x"):rep(9999), "") })`,
    COMPLEX,
  ],
  [`html.render(${fill('{{a}}', M / 4)}, {})`],
  [`html.render(${fill('x', M / 4)})`],
  [`html.render(${fill('x')})`, /256 KiB together/],

  [`url.encode(${fill('\\255')})`],
  [`url.decode(${fill('%41')})`],
  [`url.query(${fill('a&')})`, /at most 1000 fields/],
  [`url.query(${fill('&')})`],
  [`url.query({ a = text.split(("x"):rep(9999), "") })`, /at most 1000 fields/],
  [`url.query({ a = ${fill('x', 2 * M)} })`, /1 MiB together/],
  [`url.parse("http://" .. ${fill('é日', 16_000)})`],
  [`assert(url.parse("http://a/" .. ${fill('../')}))`, /16 KiB/],

  ...[
    [fill(',')],
    [`"a" .. ${fill(',')}`, /more than 16384/],
    [fill(',', 8 * M), COMPLEX],
    [fill('\\n'), COMPLEX],
    [fill('a,b\\n', M / 2)],
    [`"a\\n" .. ${fill('a,b\\n', M / 2)}`],
    [`'"' .. ${fill('a', 4 * M)}`, /never closes/],
    [fill('\\"')],
    [fill("'")],
    [fill(' ')],
    [fill('\\255a', M), /is not utf-8/],
    [fill('a', 9 * M), LARGE],
  ].map(([text, error]) => [`assert(csv.decode(${text}))`, error]),
  [
    `assert(csv.decode((("x,"):rep(16000):gsub("()x", "a%1")) .. ("\\n" .. ("1,"):rep(16000)):rep(20), { header = true }))`,
  ],
  [`csv.encode({ { ${fill('\\"', 4 * M)}, ${fill("'")}, ${fill(' ')} } })`],
  [
    `(function(row, rows) for at = 1, 9999 do rows[at] = row end return csv.encode(rows) end)({ ${fill('a')} }, {})`,
    COMPLEX,
  ],

  [`assert(csv.decode("a" .. ${fill(' ')} .. "b" .. ${fill(' ')}, { trim = true }))`],
  [`time.format(0, ("%Z"):rep(128), { timezone = "Asia/Kathmandu" })`],
  [`time.format(1e300, { timezone = "Europe/Berlin" })`, /outside the years/],
  [`time.parse("2024-05-17", { timezone = ${fill('a/')} })`, /not a time zone/],
  [`json.decode(${fill('9')}, { big_integers = "string" })`],
  [`json.decode(${fill('{\\"a\\":')}, { keep_nulls = true })`, /nested at most/],

  ...[
    ...'len sub truncate lower upper fold normalize trim split words slug'
      .split(' ')
      .map((name) => `text.${name}`),
    ...'escape sanitize strip markdown'.split(' ').map((name) => `html.${name}`),
    'url.encode',
    'url.decode',
    'url.query',
  ].map((name) => [`${name}(${fill('a', 5 * M)})`, LARGE]),
];
