import { beforeAll, describe, expect, test } from 'vitest';
import { startCms } from '../../support/cms.js';

// A Lua expression, and all its results joined by spaces.
const GIVES = {
  'SHA-256 (FIPS 180-2)': [
    ['crypto.sha256("")', 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855'],
    ['crypto.sha256("abc")', 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'],
    [
      'crypto.sha256(("a"):rep(1e6))',
      'cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0',
    ],
    ['crypto.sha256("abc", "base64")', 'ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0='],
    ['crypto.hex_encode(crypto.sha256("abc", "raw")) == crypto.sha256("abc")', 'true'],
  ],
  'HMAC (RFC 4231)': [
    [
      'crypto.hmac_sha256("Jefe", "what do ya want for nothing?")',
      '5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843',
    ],
    [
      'crypto.hmac_sha256(("\\170"):rep(20), ("\\221"):rep(50))',
      '773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe',
    ],
    ['#crypto.hmac_sha256("", "", "raw")', '32'],
  ],
  'base64 and hex (RFC 4648)': [
    ['crypto.base64_encode("f"), crypto.base64_encode("foobar")', 'Zg== Zm9vYmFy'],
    ['crypto.base64_decode("Zm9v\\r\\nYg=="), crypto.base64_decode("Zm9vYmE")', 'foob fooba'],
    [
      'crypto.hex_encode(crypto.base64_decode("-_8")), crypto.base64_encode("\\251\\255")',
      'fbff +/8=',
    ],
    ...['Z', 'Zg=', 'Zg===', 'Zg==Zg==', 'Zm 9v', '=', 'Zm9*'].map((text) => [
      `crypto.base64_decode("${text}")`,
      'nil not valid base64',
    ]),
    ['crypto.hex_encode("é\\0"), crypto.hex_decode("666F6f")', 'c3a900 foo'],
    ['crypto.hex_decode("abc")', 'nil not valid hex'],
    ['crypto.hex_decode("0x")', 'nil not valid hex'],
  ],
  'equal and random_bytes': [
    ['crypto.equal("a", "a"), crypto.equal("a", "b"), crypto.equal("a", "ab")', 'true false false'],
    ['crypto.equal("", ""), crypto.equal(nil, ""), crypto.equal(nil, nil)', 'true false false'],
    [
      '#crypto.random_bytes(65536), crypto.random_bytes(16) == crypto.random_bytes(16)',
      '65536 false',
    ],
  ],
  time: [
    ['time.format(1715938200.9), time.format(-1)', '2024-05-17T09:30:00Z 1969-12-31T23:59:59Z'],
    [
      'time.format(1735603200.001, "%A %e %B %y, %j %u%w %I%p %R.%L %Z 100%% é")',
      'Tuesday 31 December 24, 366 22 12AM 00:00.001 UTC 100% é',
    ],
    ['time.parse(" 2024-05-17 11:30:00+02:00\\n")', '1715938200'],
    ['time.parse("2023-02-29")', 'nil no such day'],
    ['time.parse(("1"):rep(1e5))', 'nil too long for a date'],
    ['time.format(time.parse("0000-01-01"), "%F")', '0000-01-01'],
  ],
};

const RAISES = [
  ['crypto.sha256({})', 'crypto.sha256: data must be a string, got table'],
  ['crypto.sha256("", "HEX")', 'encoding must be one of hex, base64, raw, got "HEX"'],
  ['crypto.sha256(("a"):rep(2^26 + 1))', 'the limit is 64 MiB'],
  ['crypto.random_bytes(65537)', 'count must be a whole number from 0 to 65536'],
  ['time.format(1715938200000)', 'give seconds, not milliseconds'],
  ['time.format(1 / 0)', 'outside the years 0 to 9999'],
  ['time.format(0, "%Q")', 'layout has "%Q"; use %Y'],
  ['time.format(0, "100%")', 'layout has "%"'],
];

const CLOCK = 'time.now(), time.parse(time.format())';
const expressions = [CLOCK, ...[...Object.values(GIVES).flat(), ...RAISES].map(([lua]) => lua)];
const probe = `
local cases = {${expressions.map((lua) => `function() return ${lua} end`).join(',\n')}}
local function show(ok, ...)
  local parts = {}
  for n = 1, select("#", ...) do parts[n] = tostring((select(n, ...))) end
  return {status = ok and 200 or 400, body = table.concat(parts, " ")}
end
http.handle("GET", "/{n}", function(req) return show(pcall(cases[req.params.n + 1])) end)`;

let cms;
beforeAll(async () => {
  cms = await startCms({ probe }, { plugin_timeout: 30 });
});
const run = (lua) => cms.route(`probe/${expressions.indexOf(lua)}`);

describe.each(Object.entries(GIVES))('%s', (_, cases) => {
  test.each(cases)('%s', async (lua, text) => {
    expect(await run(lua)).toMatchObject({ status: 200, text });
  });
});

test.each(RAISES)('%s raises', async (lua, message) => {
  expect(await run(lua)).toMatchObject({ status: 400, text: expect.stringContaining(message) });
});

test('time.now and time.format read the clock', async () => {
  const before = Date.now() / 1000;
  const [now, formatted] = (await run(CLOCK)).text.split(' ').map(Number);
  expect(now).toBeGreaterThanOrEqual(before);
  expect(formatted).toBeGreaterThanOrEqual(Math.floor(before));
  expect(Math.max(now, formatted)).toBeLessThanOrEqual(Date.now() / 1000);
});
