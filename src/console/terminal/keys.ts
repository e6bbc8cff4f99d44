import { emitKeypressEvents, type Interface, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';

/** How long a lone escape waits to see whether a sequence follows. */
const ESCAPE_MS = 40;
const RENAMED = new Map([
  ['return', 'enter'],
  ['escape', 'esc'],
  ['pageup', 'pgup'],
  ['pagedown', 'pgdown'],
]);

/** Returns a function that takes a terminal's bytes. Keys are named like `j`, `J`, `é`, `enter` and `ctrl+c`. */
export function keyDecoder(onKey: (key: string) => void): (bytes: Buffer) => void {
  const stream = new PassThrough();
  emitKeypressEvents(stream, { escapeCodeTimeout: ESCAPE_MS } as unknown as Interface);
  stream.on('keypress', (_: unknown, key: Key) => {
    const name = keyName(key);
    if (name !== undefined) onKey(name);
  });
  return (bytes) => void stream.write(bytes);
}

function keyName({ sequence = '', name, ctrl, meta, shift }: Key): string | undefined {
  if (/^[^\p{Cc} ]$/u.test(sequence)) return sequence;
  if (name === undefined || name === 'undefined' || name.startsWith('paste-')) return undefined;
  const alt = meta && name !== 'escape';
  return `${ctrl ? 'ctrl+' : ''}${alt ? 'alt+' : ''}${shift ? 'shift+' : ''}${RENAMED.get(name) ?? name}`;
}

/** Where `key` takes a cursor among `total` rows. Any other key only keeps it in range. */
export function moved(cursor: number, key: string, total: number, pageRows = 10): number {
  const steps: Record<string, number> = {
    up: -1,
    k: -1,
    down: 1,
    j: 1,
    pgup: -pageRows,
    pgdown: pageRows,
    home: -total,
    end: total,
  };
  return Math.max(0, Math.min(total - 1, cursor + (steps[key] ?? 0)));
}
