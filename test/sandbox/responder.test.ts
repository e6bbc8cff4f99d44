import { Duplex, PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Channel } from '../../src/protocol/channel.js';
import { Responder } from '../../src/sandbox/responder.js';

/** `batches` gets the ids in each write. The clocks stand still until the test moves them. */
function lane() {
  vi.useFakeTimers({ toFake: ['hrtime', 'setTimeout', 'clearTimeout', 'setImmediate'] });
  onTestFinished(() => vi.useRealTimers());
  const batches = [];
  const hostEnd = new PassThrough();
  new Channel(hostEnd, ({ id }, body) => batches.at(-1).push(`${id}${body}`));
  const socket = new Duplex({
    read() {},
    write(frame, _, done) {
      batches.push([]);
      hostEnd.emit('data', frame);
      done();
    },
  });
  const responder = new Responder(new Channel(socket, () => undefined));
  const respond = (id, queued) => responder.send(id, { ok: true, value: {} }, 'x', queued);
  return { batches, respond };
}

test('with no call queued, responses leave together at the end of the turn', () => {
  const { batches, respond } = lane();
  respond(1, 0);
  respond(2, 0);
  expect(batches).toEqual([]);
  vi.advanceTimersByTime(0);
  expect(batches).toEqual([['1x', '2x']]);
});

test('responses gather while more calls are queued than have been answered', () => {
  const { batches, respond } = lane();
  respond(1, 4);
  vi.advanceTimersByTime(1);
  respond(2, 3);
  vi.advanceTimersByTime(1);
  expect(batches).toEqual([]);
  respond(3, 2);
  expect(batches).toEqual([['1x', '2x', '3x']]);
});

test('a response does not wait for queued calls that never finish', () => {
  const { batches, respond } = lane();
  for (const id of [1, 2]) {
    respond(id, 10);
    vi.advanceTimersByTime(5);
  }
  expect(batches).toEqual([['1x'], ['2x']]);
});

test('a long turn sends as it goes', () => {
  const { batches, respond } = lane();
  const clock = vi.spyOn(process, 'hrtime');
  for (const id of [1, 2, 3, 4]) {
    clock.mockReturnValue([0, id * 150_000]);
    respond(id, 0);
  }
  clock.mockRestore();
  expect(batches).toEqual([['1x', '2x', '3x']]);
});
