import type * as NodeCrypto from 'node:crypto';
import type { Call } from '../call/call.js';
import type { HostResult } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import type { Args } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';

const MAX_INPUT_MIB = 64;
const MAX_RANDOM_BYTES = 65_536;
const ENCODING = '"hex"|"base64"|"raw"';

/** Loaded on first use, since every lane pays for what it imports. */
function node(): typeof NodeCrypto {
  return process.getBuiltinModule('node:crypto');
}

/** A string argument, charged for `copies` times its size: the buffers and the result. */
function input(call: Call, args: Args, index: number, copies: number): string {
  const bytes = args.string(index);
  if (bytes.length > MAX_INPUT_MIB * 1024 * 1024) {
    throw args.error(`the input has ${bytes.length} bytes; the limit is ${MAX_INPUT_MIB} MiB`);
  }
  if (bytes.length >= 1024) call.meter.allocate(bytes.length * copies);
  return bytes;
}

function buffer(call: Call, args: Args, index: number, copies = 1): Buffer {
  return Buffer.from(input(call, args, index, copies), 'latin1');
}

function encoding(args: Args, index: number): 'hex' | 'base64' | 'binary' {
  const name = args.oneOf(index, ['hex', 'base64', 'raw'], 'hex');
  return name === 'raw' ? 'binary' : name;
}

// Node's decoders skip what they cannot read, so the text is checked first.
function decodeBase64(text: string): HostResult {
  const digits = text.replace(/[\r\n]/g, '');
  const padding = digits.endsWith('==') ? 2 : Number(digits.endsWith('='));
  const bare = digits.slice(0, digits.length - padding);
  const isWhole = padding > 0 ? digits.length % 4 === 0 : digits.length % 4 !== 1;
  if (!isWhole || /[^\w+/-]/.test(bare)) return [undefined, 'not valid base64'];
  return Buffer.from(bare, 'base64').toString('latin1');
}

function decodeHex(text: string): HostResult {
  if (text.length % 2 !== 0 || /[^\da-f]/i.test(text)) return [undefined, 'not valid hex'];
  return Buffer.from(text, 'hex').toString('latin1');
}

export const crypto: Namespace = {
  name: 'crypto',
  help: `Hashes, signatures, random bytes and encodings. Strings are bytes, and an input may have up to ${MAX_INPUT_MIB} MiB.`,
  added: true,
  functions: {
    sha256: {
      params: { data: 'string', 'encoding?': ENCODING },
      returns: 'string',
      phases: ANYWHERE,
      help: 'The SHA-256 digest, by default in lower-case hex.',
      example: 'crypto.sha256("abc"):sub(1, 8) --> "ba7816bf"',
      run: (call, args) =>
        node()
          .createHash('sha256')
          .update(buffer(call, args, 0))
          .digest(encoding(args, 1)),
    },
    hmac_sha256: {
      params: { key: 'string', data: 'string', 'encoding?': ENCODING },
      returns: 'string',
      phases: ANYWHERE,
      help: 'The HMAC-SHA-256 of `data`, by default in lower-case hex. Compare it with `crypto.equal`.',
      example:
        'crypto.hmac_sha256("Jefe", "what do ya want for nothing?"):sub(1, 8) --> "5bdcc146"',
      run: (call, args) =>
        node()
          .createHmac('sha256', buffer(call, args, 0))
          .update(buffer(call, args, 1))
          .digest(encoding(args, 2)),
    },
    random_bytes: {
      params: { count: 'integer' },
      returns: 'string',
      phases: ANYWHERE,
      help: `Up to ${MAX_RANDOM_BYTES} raw bytes that are fit for keys and tokens.`,
      example: '#crypto.hex_encode(crypto.random_bytes(16)) --> 32',
      run(call, args) {
        const count = args.whole(0, [0, MAX_RANDOM_BYTES]);
        if (count >= 1024) call.meter.allocate(count);
        return node().randomBytes(count).toString('latin1');
      },
    },
    equal: {
      params: { a: 'string|nil', b: 'string|nil' },
      returns: 'boolean',
      phases: ANYWHERE,
      help: 'Compares in a time that depends on the lengths alone. Nil, as from a missing header, equals nothing.',
      example: 'crypto.equal("token", "t0ken") --> false',
      run(call, args) {
        if (!args.has(0) || !args.has(1)) return false;
        const [a, b] = [buffer(call, args, 0), buffer(call, args, 1)];
        return a.length === b.length && node().timingSafeEqual(a, b);
      },
    },
    base64_encode: {
      params: { data: 'string' },
      returns: 'string',
      phases: ANYWHERE,
      help: 'Standard base64, padded, on one line.',
      example: 'crypto.base64_encode("hi") --> "aGk="',
      run: (call, args) => buffer(call, args, 0, 3).toString('base64'),
    },
    base64_decode: {
      params: { text: 'string' },
      returns: 'string|nil, string|nil',
      phases: ANYWHERE,
      help: 'Reads the standard or the URL-safe alphabet, with or without padding and line breaks. Anything else gives nil and a message.',
      example: 'crypto.base64_decode("aGk=") --> "hi"',
      run: (call, args) => decodeBase64(input(call, args, 0, 3)),
    },
    hex_encode: {
      params: { data: 'string' },
      returns: 'string',
      phases: ANYWHERE,
      help: 'Two lower-case digits for each byte.',
      example: 'crypto.hex_encode("hi") --> "6869"',
      run: (call, args) => buffer(call, args, 0, 3).toString('hex'),
    },
    hex_decode: {
      params: { text: 'string' },
      returns: 'string|nil, string|nil',
      phases: ANYWHERE,
      help: 'Reads pairs of digits in either case. Anything else gives nil and a message.',
      example: 'crypto.hex_decode("6869") --> "hi"',
      run: (call, args) => decodeHex(input(call, args, 0, 1)),
    },
  },
};
