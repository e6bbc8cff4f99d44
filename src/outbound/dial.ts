// Connects to whichever of a host's addresses answers first. Node's `autoSelectFamily` abandons
// each attempt as it starts the next, so a host whose handshake takes longer than that never answers.
import { connect, isIP, type Socket } from 'node:net';

/** The head start of each address over the next, as RFC 8305 advises. */
const HEAD_START_MS = 250;
const MAX_ADDRESSES = 16;
const KEEP_ALIVE_MS = 60_000;

/** IPv4 and IPv6 in turn, so that a network that drops one of them costs a single head start. */
function inTurn(addresses: readonly string[]): string[] {
  const family = isIP(addresses[0] ?? '');
  const first = addresses.filter((address) => isIP(address) === family);
  const second = addresses.filter((address) => isIP(address) !== family);
  return addresses.flatMap((_, at) => [first[at] ?? [], second[at] ?? []].flat());
}

/** Rejects with the first error once all have failed. `signal` gives up the attempts under way. */
export function dial(
  addresses: readonly string[],
  port: number,
  signal: AbortSignal,
): Promise<Socket> {
  const waiting = inTurn(addresses).slice(0, MAX_ADDRESSES);
  const trying = new Set<Socket>();
  let timer: NodeJS.Timeout | undefined;
  let failure: Error | undefined;
  return new Promise((resolve, reject) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
      for (const socket of trying) socket.destroy();
      trying.clear();
    };
    const giveUp = (): void => {
      end();
      reject(signal.aborted ? signal.reason : failure);
    };
    const tryNext = (): void => {
      clearTimeout(timer);
      const host = waiting.shift();
      if (host === undefined) return trying.size === 0 ? giveUp() : undefined;
      const socket = connect({ host, port }).setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
      trying.add(socket);
      socket.on('error', (error) => {
        failure ??= error;
        if (trying.delete(socket)) tryNext();
      });
      socket.once('connect', () => {
        trying.delete(socket);
        end();
        resolve(socket);
      });
      timer = setTimeout(tryNext, HEAD_START_MS);
    };
    signal.addEventListener('abort', giveUp);
    if (signal.aborted) giveUp();
    else tryNext();
  });
}
