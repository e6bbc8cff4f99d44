// An HTTP client that does little but check responses, since it shares the cores with the server.
import { connect } from 'node:net';

export interface Workload {
  readonly method: string;
  readonly path: string;
  readonly body?: string;
  /** Header lines for the nth request. */
  readonly headers?: (n: number) => string;
  readonly status: number;
  /** Whether a body is right. One that equals the last right one is not looked at again. */
  check(body: string): boolean;
}

export interface LoadResult {
  readonly requests: number;
  readonly perSecond: number;
  readonly p99Ms: number;
}

/** Fastify spells the name in lower case. */
function contentLength(response: string): number {
  return Number(/-[Ll]ength: (\d+)/.exec(response)?.[1]);
}

/** Keeps `connections` requests in flight for `ms`, and rejects at the first wrong response. */
export async function load(
  url: string,
  workload: Workload,
  ms: number,
  connections = 16,
): Promise<LoadResult> {
  const { method, path, body = '', headers } = workload;
  const entity =
    body === '' ? '' : `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n`;
  const statusLine = `HTTP/1.1 ${workload.status}`;
  const latencies: number[] = [];
  const start = performance.now();
  let sent = 0;
  let lastRight: string | undefined;

  const client = (): Promise<void> =>
    new Promise((resolve, reject) => {
      let received = '';
      let sentAt = 0;
      const send = (): void => {
        sentAt = performance.now();
        if (sentAt - start >= ms) return void socket.end(resolve);
        socket.write(
          `${method} ${path} HTTP/1.1\r\nHost: localhost\r\n${headers?.(sent++) ?? ''}${entity}\r\n${body}`,
          'latin1',
        );
      };
      const onData = (bytes: number, buffer: Uint8Array): boolean => {
        received += (buffer as Buffer).toString('latin1', 0, bytes);
        const bodyAt = received.indexOf('\r\n\r\n') + 4;
        if (bodyAt < 4 || received.length < bodyAt + contentLength(received)) return true;
        const answer = received.slice(bodyAt);
        if (!received.startsWith(statusLine) || (answer !== lastRight && !workload.check(answer))) {
          socket.destroy(
            new Error(`wrong response to ${method} ${path}:\n${received.slice(0, 1000)}`),
          );
          return false;
        }
        lastRight = answer;
        received = '';
        latencies.push(performance.now() - sentAt);
        send();
        return true;
      };
      const onread = { buffer: Buffer.alloc(256 * 1024), callback: onData };
      const socket = connect(
        { host: '127.0.0.1', port: Number(new URL(url).port), noDelay: true, onread },
        send,
      );
      socket.setTimeout(10_000, () =>
        socket.destroy(new Error(`no answer to ${method} ${path} in 10 s`)),
      );
      socket
        .on('error', reject)
        .on('close', () => reject(new Error('the server closed a connection')));
    });

  await Promise.all(Array.from({ length: connections }, client));
  const seconds = (performance.now() - start) / 1000;
  const sorted = Float64Array.from(latencies).sort();
  return {
    requests: sorted.length,
    perSecond: sorted.length / seconds,
    p99Ms: sorted[Math.floor(sorted.length * 0.99)] ?? NaN,
  };
}
