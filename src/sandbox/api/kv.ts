import { raising } from '../data/attempt.js';
import type { DataCall } from '../data/data-call.js';
import { MAX_KEY_BYTES, MAX_TTL_SECONDS } from '../data/kv/limits.js';
import { withLock } from '../data/kv/lock.js';
import { toStoredText } from '../data/stored-text.js';
import { call as callLua, display, isFunction, newList } from '../lua/index.js';
import { STORING, type Phase } from '../call/phase.js';
import { shown } from '../boundary/shown.js';
import type { Args, Options } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';

/** A shorter lock could not be renewed in time. */
const MIN_LOCK_TTL_MS = 100;

const READING: readonly Phase[] = [...STORING, 'before_hook'];

function readKey(call: DataCall, args: Args, fallback?: string): string {
  const key = args.string(0, fallback);
  if (key.length > 0 && key.length <= MAX_KEY_BYTES) return toStoredText(key, call.meter);
  throw args.error(`a key must have 1 to ${MAX_KEY_BYTES} bytes, got ${key.length}`);
}

function readTtlMs(options: Options): number | null {
  if (!options.has('ttl')) return null;
  const seconds = options.number('ttl');
  if (seconds > 0 && seconds <= MAX_TTL_SECONDS) return Math.max(seconds * 1000, 1);
  throw options.error(`ttl must be above 0 seconds and within 100 years, got ${display(seconds)}`);
}

export const kv: Namespace = {
  name: 'kv',
  added: true,
  help: "The plugin's own stored keys and values, shared by all its VMs and nodes. A failure raises.",
  shapes: {
    KvOptions: {
      help: 'How long a key lasts.',
      fields: { 'ttl?': ['number', 'Seconds until it expires. Omitted: never.'] },
    },
    KvLockOptions: {
      help: 'How a lock behaves.',
      fields: {
        'ttl?': [
          'number',
          "The most seconds that it outlives a holder that died. Omitted: until that call's deadline.",
        ],
        'on_busy?': [
          '"error"|"skip"',
          'If it is taken: raise (the default), or return `nil, "busy"`.',
        ],
      },
    },
  },
  functions: {
    get: {
      params: { key: 'string' },
      returns: 'any',
      phases: READING,
      cost: 1,
      help: 'The value of the key, or nil.',
      example: 'kv.get("visits") --> 41',
      run: raising('read', (call, args) => call.data.store.kv.get(call, readKey(call, args))),
    },
    exists: {
      params: { key: 'string' },
      returns: 'boolean',
      phases: READING,
      cost: 1,
      help: 'Whether the key has a value.',
      example: 'kv.exists("visits") --> true',
      run: raising('read', (call, args) => call.data.store.kv.exists(call, readKey(call, args))),
    },
    keys: {
      params: { 'pattern?': 'string' },
      returns: 'string[]',
      phases: READING,
      cost: 1,
      help: 'The keys in order, or those that fit the pattern, in which `*` is any text and `?` one character. More than 10000 raises.',
      example: 'kv.keys("vis*") --> { "visits" }',
      run: raising('read', function* (call, args) {
        return newList(yield* call.data.store.kv.keys(call, readKey(call, args, '*')));
      }),
    },
    set: {
      params: { key: 'string', value: 'any', 'options?': 'KvOptions' },
      returns: 'true',
      phases: STORING,
      cost: 1,
      help: 'Stores any JSON value of up to 1 MiB, in place of the old value and its ttl. Nil removes the key.',
      example: 'kv.set("draft", { title = "News" }, { ttl = 3600 }) --> true',
      run: raising('write', function* (call, args) {
        const [key, value, ttlMs] = [
          readKey(call, args),
          args.value(1),
          readTtlMs(args.options(2)),
        ];
        if (isFunction(value)) throw args.wrongType(1, 'a JSON value');
        const { kv: store } = call.data.store;
        yield* value === undefined ? store.del(call, key) : store.set(call, key, value, ttlMs);
        return true;
      }),
    },
    incr: {
      params: { key: 'string', 'by?': 'number', 'options?': 'KvOptions' },
      returns: 'number',
      phases: STORING,
      cost: 1,
      help: 'Adds `by`, or 1, to a number in one atomic step and returns the sum. A missing key counts from 0, and only then does `ttl` apply.',
      example: 'kv.incr("visits") --> 42',
      run: raising('write', (call, args) => {
        const [key, by, ttlMs] = [
          readKey(call, args),
          args.number(1, 1),
          readTtlMs(args.options(2)),
        ];
        if (Math.abs(by) > 2 ** 53) throw args.error(`by must be within ±2^53, got ${display(by)}`);
        return call.data.store.kv.incr(call, key, by + 0, ttlMs);
      }),
    },
    del: {
      params: { key: 'string' },
      returns: 'boolean',
      phases: STORING,
      cost: 1,
      help: 'Removes the key, and tells whether it was there.',
      example: 'kv.del("visits") --> true',
      run: raising('write', (call, args) => call.data.store.kv.del(call, readKey(call, args))),
    },
    clear: {
      params: {},
      returns: 'integer',
      phases: STORING,
      cost: 1,
      help: 'Removes every key and returns how many. Locks stay.',
      example: 'kv.clear() --> 1',
      run: raising('write', (call) => call.data.store.kv.clear(call)),
    },
    with_lock: {
      params: { key: 'string', fn: 'fun(): any', 'options?': 'KvLockOptions' },
      returns: 'any, any',
      phases: STORING,
      cost: 1,
      help: 'Runs `fn` while no other call, on any node, holds this lock, and returns its results. It does not wait for a lock that is taken. Locks and values do not share keys.',
      example: 'kv.with_lock("import", function() return "done" end) --> "done"',
      run: raising('write', function* (call, args) {
        const [key, body, options] = [readKey(call, args), args.fn(1), args.options(2)];
        const onBusy = options.oneOf('on_busy', ['error', 'skip'], 'error');
        const ttlMs = Math.max(readTtlMs(options) ?? Infinity, MIN_LOCK_TTL_MS);
        const results = yield* withLock(call, key, ttlMs, () => callLua(body, []));
        if (results) return results;
        if (onBusy === 'skip') return [undefined, 'busy'];
        throw args.error(`lock ${shown(args.string(0))} is busy`);
      }),
    },
  },
};
