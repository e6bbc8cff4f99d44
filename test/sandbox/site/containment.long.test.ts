import { beforeAll, describe, expect, test } from 'vitest';
import { NAMESPACES } from '../../../src/sandbox/api/namespaces.js';
import { startEvaluator } from './evaluator.js';
import { HOSTILE } from './hostile.js';

const SOURCES = HOSTILE.map(([source]) => source);

test('there is hostile input for every function', () => {
  const names = NAMESPACES.filter(({ name }) => /^(text|html|url|csv)$/.test(name)).flatMap(
    ({ name, functions }) => Object.keys(functions).map((member) => `${name}.${member}(`),
  );
  expect(names.filter((name) => !SOURCES.some((source) => source.includes(name)))).toEqual([]);
});

describe('hostile input gives a result or a Lua error', () => {
  let probe;
  beforeAll(async () => {
    probe = await startEvaluator(SOURCES, { measure: true, config: { plugin_timeout: 50 } });
  });

  test.each(HOSTILE)('%s', async (source, error) => {
    expect(await probe.evaluate(source)).toEqual(
      error ? { error: expect.stringMatching(error) } : { values: expect.any(Array) },
    );
  });
});

test('with little memory, the parsers still raise an error that Lua can catch', async () => {
  const sources = [
    'html.markdown(("*a "):rep(1e5))',
    'html.sanitize(("<br>"):rep(1e5))',
    'html.render("{{#a}}{{#a}}{{#a}}{{#a}}x{{/a}}{{/a}}{{/a}}{{/a}}", { a = text.split(("x"):rep(99), "") })',
    'assert(csv.decode(("a\\n"):rep(1e5)))',
  ];
  const { evaluate } = await startEvaluator(sources, { config: { plugin_max_memory_mb: 16 } });
  for (const source of sources)
    expect(await evaluate(source)).toEqual({ error: expect.stringContaining('more than 8 MiB') });
});

test('work that no count foresees is cut off, and the same process goes on', async () => {
  const quadratic = 'html.render("{{a" .. (" "):rep(250000) .. "b}}")';
  const sound =
    'html.render("{{a}}", { a = 1 }), (function() calls = calls + 1 return calls end)()';
  const { evaluate } = await startEvaluator([quadratic, sound], { config: { plugin_timeout: 3 } });
  expect(await evaluate(sound)).toEqual({ values: ['1', 1] });
  expect(await evaluate(quadratic)).toEqual({
    error: expect.stringContaining('it took more than'),
  });
  expect(await evaluate(sound)).toEqual({ values: ['1', 2] });
});

test('long text is walked in slices, so the deadline ends it and other calls go on', async () => {
  const endless = '(function() while true do text.words(("a "):rep(1e6)) end end)()';
  const { evaluate } = await startEvaluator([endless, '1'], { config: { plugin_timeout: 2 } });
  const slow = evaluate(endless);
  expect(await Promise.race([slow, evaluate('1')])).toEqual({ values: [1] });
  expect((await slow).error.code).toBe('HANDLER_TIMEOUT');
});
