import { Refused } from '../outbound/address-rule.js';
import type { Message, Reply } from '../outbound/transport.js';
import type { Mock, TestActions } from '../protocol/testing.js';

const MAX_MOCKS = 1000;
const MAX_SENT = 1000;
const MAX_SENT_BYTES = 32 * 1024 * 1024;

/** Takes the place of the network in a test: it answers from mocks, and opens no connection. */
export class MockNetwork {
  readonly sent: TestActions['sent'][1] = [];
  readonly #mocks: { readonly mock: Mock; readonly key: string; left: number }[] = [];
  readonly #domains = new Set<string>();
  #sentBytes = 0;

  /** Returns the domain that it is for. */
  add(mock: Mock): string {
    const url = `https://${mock.target.replace(/^https?:\/\//i, '')}`;
    if (mock.target.startsWith('/') || !URL.canParse(url))
      throw new Error('url must be a host and a path, as in "api.example.com/v1/items"');
    if (this.#mocks.length >= MAX_MOCKS)
      throw new Error(`more than ${MAX_MOCKS} mocks in one test`);
    this.#mocks.push({ mock, key: matchKey(mock.method, new URL(url)), left: mock.times });
    const { hostname } = new URL(url);
    this.#domains.add(hostname);
    return hostname;
  }

  /** As in ModulaCMS, a test may mock a domain that its plugin has not registered. */
  mocks(domain: string): boolean {
    return this.#domains.has(domain);
  }

  async exchange({ method, url, headers, body }: Message): Promise<Reply> {
    this.#sentBytes += body.length + url.href.length + headers.join('').length;
    if (this.sent.length >= MAX_SENT || this.#sentBytes > MAX_SENT_BYTES)
      throw new Refused(`a test may send at most ${MAX_SENT} requests, of 32 MiB in all`);
    this.sent.push({ method, url: url.href, headers: lowerCaseNames(headers), body });
    const key = matchKey(method, url);
    const match = this.#mocks.find(
      (entry) =>
        entry.key === key &&
        entry.left > 0 &&
        hasFields(url.search, entry.mock.query) &&
        hasFields(body, entry.mock.form),
    );
    if (!match) throw new Refused(`no mock for ${key}; add one with test.mock_request`);
    match.left--;
    const { mock } = match;
    if (mock.error !== undefined) throw new Error(mock.error);
    return {
      status: mock.status,
      headers: lowerCaseNames(mock.headers),
      body: mock.body,
      json: mock.json,
    };
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

function hasFields(sent: string, wanted: string): boolean {
  if (wanted === '') return true;
  const fields = new URLSearchParams(sent);
  return [...new URLSearchParams(wanted)].every(([name, value]) =>
    fields.getAll(name).includes(value),
  );
}

function matchKey(method: string, { host, pathname }: URL): string {
  return `${method} ${host}${pathname}`;
}

/** `headers` is name, value, name, value... */
export function lowerCaseNames(headers: readonly string[]): string[] {
  return headers.map((item, at) => (at % 2 === 0 ? item.toLowerCase() : item));
}
