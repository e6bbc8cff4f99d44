import { expect, test } from 'vitest';
import { FrameGuard } from '../../src/pool/frames/guard.js';
import { RESULTS } from '../../src/pool/frames/results.js';
import { MESSAGES } from '../../src/pool/frames/shapes.js';

const trace = {
  logs: [{ level: 'info', message: 'a', fields: { a: 'b' }, requestId: 'r' }],
  ops: [{ name: 'db.query', target: 't', ms: 1, error: 'e' }],
};
const value = { status: 200, headers: ['a', 'b'], isJson: true, truncated: false, body: '' };
const failure = { kind: 'refused', message: 'm', blame: 'others', refusal: { status: 400 } };
const ODD = [undefined, null, true, -1, 0.5, 199, 600, 2 ** 53, '', 'a b', [], ['a'], [1, 2], {}];

/** `sound` with each of its parts in turn replaced, or given a field more. */
function* variants(sound) {
  yield* ODD;
  if (typeof sound !== 'object') return;
  yield { ...sound, more: 1 };
  for (const key of Object.keys(sound)) {
    for (const part of variants(sound[key]))
      yield Object.assign(structuredClone(sound), { [key]: part });
  }
}

function isAdmitted(message) {
  const guard = new FrameGuard({ maxResponseBytes: 0 }, () => 0);
  guard.sent(1, { kind: 'route' });
  try {
    return guard.admit(message, '') === message;
  } catch {
    return false;
  }
}

test.each([
  { ok: true, value, trace },
  { ok: false, failure, trace },
])('the compiled check of a result with ok = $ok agrees with its shape', (sound) => {
  const verdicts = [sound, ...variants(sound)].map((outcome) => {
    const message = JSON.parse(JSON.stringify({ type: 'result', id: 1, outcome }));
    const fits =
      MESSAGES.result.safeParse(message).success &&
      (!message.outcome.ok || RESULTS.route.safeParse(message.outcome.value).success);
    expect(isAdmitted(message), JSON.stringify(message)).toBe(fits);
    return fits;
  });
  expect(verdicts[0]).toBe(true);
  expect(verdicts.filter((fits) => !fits).length).toBeGreaterThan(200);
});
