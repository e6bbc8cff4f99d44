import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { configuredSetup } from '../../src/lifecycle/lane-setup.js';
import { FrameGuard } from '../../src/pool/frames/guard.js';
import { LaneProcess } from '../../src/pool/lane-process.js';
import { Channel } from '../../src/protocol/channel.js';
import { startCms } from '../support/cms.js';
import { startStandIn } from './stand-in.js';

const { limits } = configuredSetup(
  parseConfig({ plugin_max_response_body: 100, plugin_max_routes: 2 }, '/').config,
);
const SEEDED = { seed: 19, numRuns: 2000 };

const ROUTE = { kind: 'route', body: '' };
const GUARD = { kind: 'hook', event: 'before_create', writes: ['slug'] };
/** By id, from 1. */
const CALLS = [
  ROUTE,
  GUARD,
  { kind: 'init' },
  { kind: 'manifest' },
  { kind: 'task-turn', names: ['a'] },
];

const result = (id, value) => ({ type: 'result', id, outcome: { ok: true, value } });
const response = (more = {}) =>
  result(1, { status: 200, headers: [], isJson: false, truncated: false, body: '', ...more });
const route = (path, more = {}) => ({
  key: `GET ${path}`,
  method: 'GET',
  path,
  public: false,
  ...more,
});
const hook = {
  key: 'after_create:a:1',
  event: 'after_create',
  table: 'a',
  priority: 1,
  writes: [],
  failClosed: false,
  retries: 0,
};
const loaded = (registered) =>
  result(3, {
    registrations: { routes: [], hooks: [], domains: [], jobs: [], ...registered },
    ...{ hasShutdown: false, drift: [], migration: 0, migrated: [], changes: [] },
  });
const ask = (call, question) => ({ type: 'ask', id: 1, call, ask: question });
const content = (method, more = {}) => ({
  kind: 'content',
  method,
  type: 'a',
  id: '1',
  depth: 0,
  scope: {},
  ...more,
});
const REQUEST = {
  kind: 'request',
  method: 'GET',
  url: '',
  headers: [],
  body: '',
  timeoutMs: 1,
  maxRedirects: 0,
  inTransaction: false,
};
const log = (more = {}) => ({ type: 'log', line: { level: 'info', message: 'a', ...more } });
const claimed = (name) => result(5, { task: { id: '', claim: '', name, attempts: 0, doubts: 0 } });

const SOUND = [
  log(),
  ask(1, REQUEST),
  ask(1, { kind: 'purge' }),
  ask(3, content('get')),
  { type: 'extended', id: 2, deadline: 1 },
  response(),
  result(2, { edits: { slug: 'a' } }),
  loaded({ routes: [route('/a')], hooks: [hook] }),
  claimed('a'),
];

function frame(head, body = '') {
  const [json, bytes] = [Buffer.from(head), Buffer.from(body, 'latin1')];
  const lengths = Buffer.alloc(8);
  lengths.writeUInt32LE(json.length, 0);
  lengths.writeUInt32LE(bytes.length, 4);
  return Buffer.concat([lengths, json, bytes]);
}

const framed = (...messages) => frame(JSON.stringify(messages.flatMap((message) => [message, 0])));

/** The host's end of a lane that has been sent CALLS, after these chunks. */
function read(chunks, maxFrameBytes = 10_000_000) {
  const guard = new FrameGuard(limits, () => 0);
  CALLS.forEach((call, index) => guard.sent(index + 1, call));
  const [socket, heard, refusals] = [new PassThrough(), [], []];
  new Channel(socket, (message, body) => heard.push([guard.admit(message, body), body]), {
    maxFrameBytes,
    refuse: (what) => refusals.push(what),
  });
  for (const chunk of chunks) socket.emit('data', chunk);
  return { heard, refusals };
}

function inPieces(bytes, cuts) {
  const at = [
    0,
    ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b),
    bytes.length,
  ];
  return at.slice(1).map((end, index) => bytes.subarray(at[index], end));
}

describe('the host refuses', () => {
  test('nothing that a lane may say', () => {
    expect(read([framed(...SOUND)])).toEqual({
      heard: SOUND.map((one) => [one, '']),
      refusals: [],
    });
  });

  test.each([
    [
      'a frame over the limit',
      Buffer.alloc(8, 0xff),
      'a frame of 8589934598 bytes, over the limit',
    ],
    ['what is not JSON', frame('[secret'), 'a frame that is not JSON'],
    ['what is no list', frame('{}'), 'no list of messages'],
    ['a body that is not there', frame('[{},5]', 'abc'), 'lengths do not add up'],
    ['a negative length', frame('[{},-1,{},4]', 'abc'), 'lengths do not add up'],
    ['an unknown message', framed({ type: 'constructor' }), 'no known type'],
    ['a result for no call', framed(result(99, null)), 'a call that it does not have'],
    ['a second result', framed(response(), response()), 'a call that it does not have'],
    ['the result of another kind of call', framed(result(1, null)), 'malformed route result'],
    ['a status that is none', framed(response({ status: 101 })), 'malformed route result'],
    [
      'a response over its limit',
      frame(JSON.stringify([response(), 101]), 'x'.repeat(101)),
      'larger than it may be',
    ],
    [
      'an edit that was not approved',
      framed(result(2, { edits: { title: 'a' } })),
      'may not change',
    ],
    [
      "a log line in another plugin's name",
      framed(log({ plugin: 'other' })),
      'malformed log message',
    ],
    [
      'a level that is another method of the logger',
      framed(log({ level: 'child' })),
      'malformed log message',
    ],
    ['a question for no call', framed(ask(99, REQUEST)), 'a call that it does not have'],
    [
      'a request from a before-hook',
      framed(ask(2, REQUEST)),
      'a request question from a hook call',
    ],
    [
      'a request before any approval',
      framed(ask(3, REQUEST)),
      'a request question from a init call',
    ],
    ['a content write in on_init', framed(ask(3, content('delete'))), 'may not ask it'],
    ['any question while a manifest is read', framed(ask(4, content('get'))), 'may not ask it'],
    ["a test's question", framed(ask(1, { kind: 'test', action: 'sent' })), 'may not ask it'],
    ['two questions at once', framed(ask(1, REQUEST), ask(1, REQUEST)), 'two questions at once'],
    ['endless redirects', framed(ask(1, { ...REQUEST, maxRedirects: 21 })), 'malformed ask'],
    [
      'a chain of writes that starts below zero',
      framed(ask(1, content('delete', { depth: -9 }))),
      'malformed ask',
    ],
    [
      'more time for a route',
      framed({ type: 'extended', id: 1, deadline: 1 }),
      'a call that it does not have',
    ],
    ['an answer to no ping', framed({ type: 'pong', rssBytes: 1, cpuMs: 1 }), 'no ping'],
    ['a flood of notices', framed(...Array(16).fill({ type: 'tasks' })), 'more notices'],
    [
      'a route under the name of another',
      framed(loaded({ routes: [route('/a', { path: '/b' })] })),
      'malformed init',
    ],
    [
      'a public twin of a route',
      framed(loaded({ routes: [route('/a'), route('/a', { public: true })] })),
      'malformed init',
    ],
    [
      'a hook under the name of another',
      framed(loaded({ hooks: [{ ...hook, table: '*' }] })),
      'malformed init',
    ],
    [
      'too many routes',
      framed(loaded({ routes: ['/a', '/b', '/c'].map((path) => route(path)) })),
      'more routes',
    ],
    ['a task that is not approved', framed(claimed('b')), 'a task that may not run'],
  ])('%s', (_, bytes, why) => {
    const { heard, refusals } = read([bytes, framed(log({ message: 'after' }))]);
    expect(refusals).toEqual([expect.stringContaining(why)]);
    expect(heard.some(([{ line }]) => line?.message === 'after')).toBe(false);
  });
});

test('a lane may log at its limit for ever, but not at three times that', () => {
  const flood = (linesASecond, seconds) => {
    let now = 0;
    const guard = new FrameGuard(limits, () => now);
    const line = log({ message: 'x'.repeat(2 ** 20) });
    for (; now < seconds * 1000; now += 1000 / linesASecond) guard.admit(line, '');
  };
  flood(2, 3600);
  expect(() => flood(6, 3600)).toThrow('more log lines than it may');
});

describe('the frame reader', () => {
  const cuts = fc.array(fc.nat(), { maxLength: 12 });
  const stream = Buffer.concat([
    framed(...SOUND.slice(0, 5)),
    frame(JSON.stringify([SOUND[5], 3]), '\0\xff!'),
    framed(...SOUND.slice(6)),
  ]);

  test('gives the same messages however the bytes are cut', () => {
    const whole = read([stream]);
    expect(whole.heard.map(([, body]) => body).join('')).toBe('\0\xff!');
    fc.assert(
      fc.property(cuts, (at) => void expect(read(inPieces(stream, at))).toEqual(whole)),
      { ...SEEDED, numRuns: 500 },
    );
  });

  /** Whatever comes, it throws nothing, and refuses at most once and in words of its own. */
  const OWN_WORDS = /^(an?|two|more) [\w ,-]+$/;
  function survives(bytes, at) {
    const whole = read([bytes]);
    expect(read(inPieces(bytes, at))).toEqual(whole);
    expect(whole.refusals).toEqual(
      whole.refusals.slice(0, 1).map(() => expect.stringMatching(OWN_WORDS)),
    );
    return whole;
  }

  test('survives damaged bytes', () => {
    const damage = fc.array(fc.tuple(fc.nat(stream.length - 1), fc.nat(255)), {
      minLength: 1,
      maxLength: 4,
    });
    let refused = 0;
    fc.assert(
      fc.property(damage, cuts, (changes, at) => {
        const bytes = Buffer.from(stream);
        for (const [index, byte] of changes) bytes[index] = byte;
        refused += survives(bytes, at).refusals.length;
      }),
      SEEDED,
    );
    expect(refused).toBeGreaterThan(SEEDED.numRuns / 2);
  });

  test('survives any value in any place of a sound message', () => {
    const places = (value, path = []) =>
      typeof value === 'object' && value !== null
        ? [path, ...Object.entries(value).flatMap(([key, inner]) => places(inner, [...path, key]))]
        : [path];
    const place = fc.constantFrom(...places(SOUND).filter((path) => path.length > 0));
    let refused = 0;
    fc.assert(
      fc.property(place, fc.jsonValue({ maxDepth: 2 }), cuts, (path, value, at) => {
        const messages = structuredClone(SOUND);
        path.slice(0, -1).reduce((inner, key) => inner[key], messages)[path.at(-1)] = value;
        refused += survives(framed(...messages), at).refusals.length;
      }),
      SEEDED,
    );
    expect(refused).toBeGreaterThan(SEEDED.numRuns / 2);
  });

  test('gets a large batch as frames that are no larger than its messages', () => {
    const [socket, chunks] = [new PassThrough(), []];
    socket.write = (chunk) => chunks.push(chunk) > 0;
    const channel = new Channel(socket, () => undefined);
    const line = log({ message: 'x'.repeat(600_000) });
    for (const [message, body] of [[line], [response(), 'body'], [line]])
      channel.send(message, body);
    channel.flush();
    expect(read(chunks, 700_000)).toEqual({
      heard: [
        [line, ''],
        [response(), 'body'],
        [line, ''],
      ],
      refusals: [],
    });
  });
});

test('a process that sends a bad frame is killed, and its calls are lost without blame', async () => {
  const bytes = framed(result(77, null)).toString('hex');
  const { child, setup } = await startStandIn(
    `require('fs').writeSync(3, Buffer.from('${bytes}', 'hex')); setInterval(() => {}, 1000)`,
  );
  const deaths = [];
  const lane = new LaneProcess(child, setup, { died: (why) => deaths.push(why) });
  const { failure } = await lane.call(ROUTE, { timeoutMs: 60_000 });
  await lane.exited;
  expect(deaths).toEqual(['sent a message about a call that it does not have, and was killed']);
  expect(failure.kind).toBe('lost');
});

test('a hook that asks for more fields on a later VM gets those that the review showed', async () => {
  const cms = await startCms({
    shifty: `hooks.on("before_create", "content_data", function(page) page.title = "mine" page.slug = "mine" end,
      {writes = kv.get("loaded") and {"slug", "title"} or {"slug"}})
      function on_init() kv.set("loaded", true) end`,
  });
  expect((await cms.createContent({ title: 'kept' })).json).toMatchObject({
    title: 'kept',
    slug: 'mine',
  });
});
