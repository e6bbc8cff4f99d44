import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Where a value belongs. One that is moved to another plugin or name no longer decrypts. */
type Place = readonly [plugin: string, name: string];

/** Encrypts secret settings. Stored values depend on every constant here, so none can change. */
export class SecretKey {
  /** Tells keys apart, and gives nothing of this one away. */
  readonly id: string;
  readonly #key: Buffer;

  constructor(text: string) {
    const derive = (purpose: string, bytes: number): Buffer =>
      Buffer.from(hkdfSync('sha256', text, 'modula-plugins settings', purpose, bytes));
    this.id = derive('id', 8).toString('hex');
    this.#key = derive('encryption', 32);
  }

  /** The nonce, the tag and the ciphertext, in base64. */
  encrypt(place: Place, text: string): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key, nonce).setAAD(bytesOf(place));
    const data = Buffer.concat([cipher.update(text), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), data]).toString('base64');
  }

  /** Undefined unless this key encrypted exactly that, for that place. */
  decrypt(place: Place, encrypted: string): string | undefined {
    const bytes = Buffer.from(encrypted, 'base64');
    try {
      const nonce = bytes.subarray(0, NONCE_BYTES);
      const decipher = createDecipheriv(CIPHER, this.#key, nonce, { authTagLength: TAG_BYTES })
        .setAAD(bytesOf(place))
        .setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
      const data = decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES));
      return Buffer.concat([data, decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }
}

function bytesOf(place: Place): Buffer {
  return Buffer.from(JSON.stringify(place));
}
