import { expect, onTestFinished } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { Outbound } from '../../src/outbound/outbound.js';

/** An Outbound for one test, to which every name is loopback. A path is one of `home`. */
export function startSender(home, keys = {}, options = {}) {
  const { config } = parseConfig({ plugin_request_allow_local: true, ...keys }, '.');
  const outbound = new Outbound(config, { resolve: async () => ['127.0.0.1'], ...options });
  onTestFinished(() => outbound.close());
  const send = (path, { plugin = 'a', approved = true, origin = home, patience, ...ask } = {}) =>
    outbound.send(
      plugin,
      (domain) => approved === true || approved === domain,
      {
        kind: 'request',
        method: 'GET',
        url: origin + path,
        headers: [],
        body: '',
        timeoutMs: 30_000,
        maxRedirects: 0,
        requestId: undefined,
        inTransaction: false,
        ...ask,
      },
      patience,
    );
  return { outbound, send };
}

export const failure = (pattern) => ({ error: expect.stringMatching(pattern) });
