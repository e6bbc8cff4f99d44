import { beforeAll, expect, test } from 'vitest';
import { codeBlocks } from '../../support/pages.js';
import { startEvaluator } from './evaluator.js';

const BERLIN = '{ timezone = "Europe/Berlin" }';
const BAD = '\ufffd';

/** Lua, and the values that it gives or the error that it raises. */
const CASES = [
  ['text.len(""), text.len("a\\r\\nb"), text.len("👩‍👩‍👧‍👦👍🏽e\\204\\129"), text.len(123)', [0, 3, 3, 3]],
  [
    'text.sub("añb👍🏽c", 2, 4), text.sub("añb", 0), text.sub("añb", -9, -2), text.sub("añb", 3, 2), text.sub("añb", 1, -9)',
    ['ñb👍🏽', 'añb', 'añ', '', ''],
  ],
  ['text.sub(("é"):rep(5000) .. "x" .. ("é"):rep(5000), 5000, 5002)', ['éxé']],
  [
    'text.truncate("añb", 3), text.truncate("añbc", 3), text.truncate("añbc", 0), text.truncate("a bcd", 3)',
    ['añb', 'añ…', '', 'a…'],
  ],
  [
    'text.truncate("abcdef", 5, "..."), text.truncate("abcdef", 2, "..."), text.truncate("🇩🇪🇫🇷", 1, "")',
    ['ab...', '..', '🇩🇪'],
  ],
  [
    'text.lower("ΟΔΟΣ"), text.lower("I", "tr"), text.upper("i", "tr_TR"), text.upper("i")',
    ['οδος', 'ı', 'İ', 'I'],
  ],
  ['text.lower("I", "not a locale")', /"not a locale" is not a locale/],
  [
    'text.fold("ẞ ﬁ Ａ ΟΔΟΣ ς É ı"), text.fold("Éがй", { strip_accents = true })',
    ['ss fi a οδοσ σ é ı', 'eがи'],
  ],
  ['#text.normalize("é", "NFD"), text.normalize("ﬁ", "NFKC")', [3, 'fi']],
  ['text.trim("\u00a0\u3000 voilà\\t")', ['voilà']],
  [
    'text.split(" a \u3000b "), text.split(""), text.split("", ","), text.split("é👍🏽", ""), text.split("a→b", "→")',
    [['a', 'b'], [], [''], ['é', '👍🏽'], ['a', 'b']],
  ],
  ['text.words("東京の天気"), text.words("…")', [['東京', 'の', '天気'], []]],
  [
    'text.compare("a", "B"), text.compare("é", "e\\204\\129"), text.compare("p10", "p2", { numeric = true }), text.compare("É", "e", { sensitivity = "base" })',
    [-1, 0, 1, 0],
  ],
  ...[
    ["What's new? It’s 100% Straße & Œuvre", 'whats-new-its-100-strasse-oeuvre'],
    ['U\\204\\136ber ＡＢＣ_d', 'uber-abc-d'],
    ['Объявление', 'obyavlenie'],
    ['Tiếng Việt', 'tieng-viet'],
    ['안녕 세계', 'annyeong-segye'],
    ['こんにちは iPhone手机', 'konnichiha-iphone-shou-ji'],
    ['a\\255b', 'a-b'],
  ].map(([title, slug]) => [`text.slug("${title}")`, [slug]]),
  [
    'text.slug("one two three", { max_length = 8 }), text.slug("abcdef", { max_length = 3 })',
    ['one-two', 'abc'],
  ],
  ['text.slug("مرحبا، بالعالم / नमस्ते", { unicode = true })', ['مرحبا-بالعالم-नमस्ते']],
  [
    'text.slug("a", { maxlength = 1 })',
    /options has no field "maxlength"; use max_length, unicode/,
  ],
  ['text.slug(nil)', /text.slug: s must be a string, got nil/],
  [
    'text.len("a\\255\\254"), text.upper("a\\255") == "A\ufffd", html.escape("\\195<") == "\ufffd&lt;"',
    [3, true, true],
  ],

  [`html.escape([[<a href="x">'&amp;]])`, ['&lt;a href=&quot;x&quot;&gt;&#39;&amp;amp;']],
  ...[
    ['<p id=a class=b style="color:red" onclick=x()>a</p></div><b>b', '<p>a</p><b>b</b>'],
    ['<img src=x onerror=x()><img src="data:text/html,x">', '<img src="x"><img>'],
    ['<a href=" JaVa&#9;Script&colon;x()">a</a>', '<a>a</a>'],
    [
      '<a href="mailto:a@b.c">a</a><a href="page?a=1&b=2">b</a>',
      '<a href="mailto:a@b.c">a</a><a href="page?a=1&amp;b=2">b</a>',
    ],
    ['<svg><a xlink:href="javascript:x()">a</a><style><img src=x onerror=x()>', '<img src="x">'],
    ['<b title="</textarea>&#0;">&amp;#x0;', '<b title="&lt;/textarea>\ufffd">&amp;#x0;</b>'],
    [
      '<math><mtext><table><mglyph><style><!--</style><img title="--&gt;&lt;img src=1 onerror=x()&gt;">',
      '',
    ],
    ['<noscript><p title="</noscript><img src=x onerror=x()>">', '<img src="x">">'],
    ['<xmp><script>x()</script></xmp><!-- a --><form><input>b', '&lt;script>x()&lt;/script>b'],
    ['<button type=submit value=v>a</button><p __proto__=a constructor=b>c', 'a<p>c</p>'],
    ['</body></html><frameset>a', 'a'],
  ].map(([given, safe]) => [`html.sanitize([[${given}]])`, [safe]]),
  ['html.sanitize("a", { tags = { "script" } })', /options.tags\[1\] must be one of a, abbr/],
  [
    'html.strip(" <p>a <b>b</b>c</p>\\n<style>p{}</style><pre> d\\n e</pre><table><td>f<td>&lt;g&gt;</table>h<br>i")',
    ['a bc\n d\n e\nf <g>\nh\ni'],
  ],
  [
    'html.markdown("[a](javascript:x()) [b](https://b.c) <script>")',
    ['<p>[a](javascript:x()) <a href="https://b.c">b</a> &lt;script&gt;</p>\n'],
  ],
  [
    'html.markdown("<b>a</b>", { html = true }), html.markdown("<b>")',
    ['<p><b>a</b></p>\n', '<p>&lt;b&gt;</p>\n'],
  ],
  [
    'html.sanitize(html.markdown("|a|\\n|-:|\\n\\n```lua\\nx\\n```")):gsub("\\n", "")',
    [
      '<table><thead><tr><th style="text-align:right">a</th></tr></thead></table><pre><code class="language-lua">x</code></pre>',
      9,
    ],
  ],
  ['html.markdown((">"):rep(38) .. "deep"):find("deep") ~= nil', [true]],
  ['html.markdown((">"):rep(39) .. "deep")', /nested more than 38/],

  [
    'html.render("{{a}}{{{a}}}{{&a}}|{{voilà}}|{{n}} {{no}}{{null}} {{t.x.y}}{{l.2}}", { a = "<", ["voilà"] = "é", n = 0.5, null = json.null, t = { x = { y = false } }, l = { 1, 2 } })',
    ['&lt;<<|é|0.5  false2'],
  ],
  [
    'html.render("{{#l}}{{^.}}-{{/.}}{{#.}}+{{/.}}{{/l}}", { l = { false, "", {}, json.null, 0, "a", { a = 1 } } })',
    ['----+++'],
  ],
  [
    'html.render("{{#a}}{{x}}{{y}}{{b.c}}{{/a}}", { a = { x = 1, b = {} }, x = 2, y = 3, b = { c = 4 } })',
    ['13'],
  ],
  [
    'html.render("a\\n  {{>p}}\\n{{! no }}\\n{{=<% %>=}}\\n<%x%>", { x = 1 }, { p = "b\\nc\\n" })',
    ['a\n  b\n  c\n1'],
  ],
  [
    'html.render("{{>n}}", { v = 1, c = { { v = 2, c = {} } } }, { n = "{{v}}({{#c}}{{>n}}{{/c}})" })',
    ['1(2())'],
  ],
  [
    'html.render("{{constructor}}{{__proto__}}{{s.length}}{{l.length}}{{items}}{{#constructor}}x{{/constructor}}{{#s.constructor.constructor}}x{{/s.constructor.constructor}}{{>toString}}{{>__proto__}}{{#s}}{{length}}{{/s}}", { s = "a", l = { 1 } }, {})',
    [''],
  ],
  [
    'html.render("{{__proto__}}{{hasOwnProperty}}{{>constructor}}", { __proto__ = 1, hasOwnProperty = 2 }, { constructor = "3" })',
    ['123'],
  ],
  ['html.render("{{api.insert}}{{a}}", setmetatable({ api = db }, { __index = error }))', ['']],
  ['html.render("{{f}}", { f = print })', /"f" is a function, which cannot be shown/],
  ['html.render("a\\n{{#b}}")', /Unclosed section "b" on line 2/],

  [
    `url.encode("a-._~!*'() +\\255"), url.decode("a+b%ff") == "a+b\\255", url.decode("100%")`,
    ['a-._~%21%2A%27%28%29%20%2B%FF', true, null, 'the % at byte 4 needs two hex digits'],
  ],
  [
    'url.query({ b = true, a = 1.5, n = json.null, e = {}, ["é ="] = "" }), url.query({})',
    ['a=1.5&b=true&%C3%A9%20%3D=', ''],
  ],
  [
    'url.query("?a=1+2&a=%26&b")',
    [
      { a: '1 2', b: '' },
      { a: ['1 2', '&'], b: [''] },
    ],
  ],
  ['url.query({ a = { b = 1 } })', /"a" holds a table/],
  [
    'url.parse("HTTPS://a%40b:c@Bücher.example:8443/é?x=1#f")',
    [
      {
        href: 'https://a%40b:c@xn--bcher-kva.example:8443/%C3%A9?x=1#f',
        scheme: 'https',
        user: 'a@b',
        password: 'c',
        host: 'xn--bcher-kva.example',
        port: 8443,
        path: '/%C3%A9',
        query: { x: '1' },
        query_values: { x: ['1'] },
        query_string: 'x=1',
        fragment: 'f',
      },
    ],
  ],
  [
    'url.parse(" Java\\tScript:x()").scheme, url.parse("/page")',
    ['javascript', null, expect.stringContaining('needs a base')],
  ],

  ...[
    ['', []],
    ['\ufeffa,"b ""c""\\nd"\\r\\n\\r\\n1,\\r2', [['a', 'b "c"\nd'], ['1', ''], ['2']]],
    [
      'a\\tb,c\\n1\\t2',
      [
        ['a', 'b,c'],
        ['1', '2'],
      ],
    ],
    ['1,5;2,5', [['1,5', '2,5']]],
    ['a,b;c', [['a', 'b;c']]],
    ['name\\na;b\\nc', [['name'], ['a;b'], ['c']]],
    ['sep=|\\na|b', [['a', 'b']]],
    ['\\255\\254a\\0;\\0\\233\\0', [['a', 'é']]],
  ].map(([file, rows]) => [`csv.decode('${file}')`, [rows]]),
  [
    'csv.decode(" a ,__proto__,\\n1,2,\\n,,", { header = true })',
    [[{ a: '1', ['__proto__']: '2' }], ['a', '__proto__']],
  ],
  ['csv.decode("\\128;b", { encoding = "windows-1252", delimiter = "," })', [[['€;b']]]],
  ...[
    ['a\\ncaf\\233', 'line 2 is not utf-8'],
    ['a,a', 'row 1: the column "a" is named twice'],
    ['a,b\\n\\n1', "row 3: it has 1 of the header's 2 cells"],
    ['a,b\\n1,2,3', 'row 2: cell 3 is under no heading'],
    ['a;b\\n1;"2"x', 'row 2, column 2: there is text after a closing quote'],
    ['PK\\3\\4', 'workbook'],
  ].map(([file, problem]) => [
    `csv.decode('${file}', { header = true })`,
    [null, expect.stringContaining(problem)],
  ]),
  [
    `csv.decode('Report\\n\\na; b\\n1 ; " 2"', { header = true, skip = 2, trim = true })`,
    [[{ a: '1', b: ' 2' }], ['a', 'b']],
  ],
  [
    `csv.decode('a\\tb\\tc\\n\\t\\t 3', { trim = true })`,
    [
      [
        ['a', 'b', 'c'],
        ['', '', '3'],
      ],
    ],
  ],
  ['csv.decode("a", { delimiter = "ab" })', /delimiter must be one character/],
  [
    `csv.encode({ { "+1", " @a", "\\t=", "＝", -1, true, json.null, 'a"b', "\\255" } })`,
    [`'+1,' @a,"'\t'=",'＝,-1,true,,"a""b",${BAD}\r\n`],
  ],
  [
    'csv.encode({ { ["=a"] = 1 }, { b = "x;y" } }, { columns = { "=a", "b" }, delimiter = ";", bom = true }), csv.encode({})',
    [`\ufeff'=a;b\r\n1;\r\n;"x;y"\r\n`, ''],
  ],
  [`csv.decode(csv.encode({ { "=1", "'=1", "'a", "a;b\\n" } }))`, [[['=1', "'=1", "'a", 'a;b\n']]]],
  ['csv.encode({ { a = 1 } })', /row 1 is not a list; name its fields in the option columns/],

  [
    `time.format(1704067199, "%F %T %z %Z %s %j", ${BERLIN})`,
    ['2024-01-01 00:59:59 +0100 CET 1704067199 001'],
  ],
  [
    'time.format(1715938200, "%R %:z %Z", { timezone = "america/new_york" }), time.format(0, nil, { timezone = "-03:30" })',
    ['05:30 -04:00 EDT', '1969-12-31T20:30:00-03:30'],
  ],
  [
    `time.format(1729990799, ${BERLIN}), time.format(1729990800, ${BERLIN})`,
    ['2024-10-27T02:59:59+02:00', '2024-10-27T02:00:00+01:00'],
  ],
  [
    `time.format(${BERLIN}):match("%+0[12]:00$") ~= nil, time.format(0, {})`,
    [true, '1970-01-01T00:00:00Z'],
  ],
  [
    `time.parse("2024-10-27 02:30", ${BERLIN}), time.parse("2024-05-17T09:30:00Z", ${BERLIN}), time.parse("2024-03-31 02:30", ${BERLIN})`,
    [1729989000, 1715938200, null, expect.stringContaining('skipped')],
  ],
  [
    'time.format(time.parse("2024-09-08", { timezone = "America/Santiago" }))',
    ['2024-09-08T04:00:00Z'],
  ],
  ['time.format(0, { timezone = "Berlin" })', /"Berlin" is not a time zone/],
  ['time.format(0, { tz = "UTC" })', /has no field "tz"/],
  [
    `json.encode(json.decode('{"a":null,"b":[null]}', { keep_nulls = true })), json.decode('{"a":null}').a`,
    ['{"a":null,"b":[null]}', null],
  ],
  [
    'json.decode("[9007199254740991, 9007199254740993, -9007199254740993, 1e20, 1.5]", { big_integers = "string" })',
    [[9007199254740991, '9007199254740993', '-9007199254740993', 1e20, 1.5]],
  ],
  ['json.decode(("[1]"):gsub("1", "2"))', [[2]]],
];

/** Each line with a `-->`, as a function that gives what its two sides are. */
const MANUAL = codeBlocks('docs/text.md').flatMap(({ code }) => {
  const lines = code.trim().split('\n');
  const setup = lines.filter((line) => !line.includes(' --> ')).join('\n');
  return lines
    .filter((line) => line.includes(' --> '))
    .map((line) => line.split(' --> '))
    .map(([left, right]) => `(function() ${setup}\nreturn { ${left} }, { ${right} } end)()`);
});

let evaluate;
beforeAll(async () => {
  ({ evaluate } = await startEvaluator([...CASES.map(([source]) => source), ...MANUAL]));
});

test.each(CASES)('%s', async (source, expected) => {
  expect(await evaluate(source)).toEqual(
    Array.isArray(expected) ? { values: expected } : { error: expect.stringMatching(expected) },
  );
});

test.each(MANUAL)('the manual: %s', async (source) => {
  const [actual, shown] = (await evaluate(source)).values;
  expect(actual).toEqual(shown);
});
