const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const RANDOM_DIGITS = 16;

// The `ulid` package asks the system for each random digit, which costs more than an insert.
const entropy = new Uint8Array(4096);
let entropyUsed = entropy.length;

let lastTime = 0;
/** All but the last four digits, which count up within a millisecond. */
let head = '';
let tail = 0;
const TAIL_VALUES = 32 ** 4;

function base32(value: number, digits: number): string {
  let text = '';
  for (let rest = value; text.length < digits; rest = Math.floor(rest / 32)) {
    text = ALPHABET.charAt(rest % 32) + text;
  }
  return text;
}

function startMillisecond(time: number): void {
  if (entropyUsed === entropy.length) {
    crypto.getRandomValues(entropy);
    entropyUsed = 0;
  }
  lastTime = time;
  head = base32(time, 10);
  tail = 0;
  entropy.subarray(entropyUsed, (entropyUsed += RANDOM_DIGITS)).forEach((byte, place) => {
    if (place < RANDOM_DIGITS - 4) head += ALPHABET.charAt(byte % 32);
    else tail = tail * 32 + (byte % 32);
  });
}

/** A ULID that sorts after every earlier one of this process, even if the clock is set back. */
export function newUlid(): string {
  const time = Date.now();
  if (time > lastTime) startMillisecond(time);
  else if (++tail === TAIL_VALUES) startMillisecond(lastTime + 1);
  return head + base32(tail, 4);
}
