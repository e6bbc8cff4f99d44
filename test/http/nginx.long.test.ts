import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { atEnd, startCms } from '../support/cms.js';
import { documented } from '../support/manual.js';
import { certify, findProgram, freePort, serverFolder } from '../support/servers.js';

const WIDE = `
http.handle("GET", "/one", function() return {headers = {["X-Wide"] = ("x"):rep(4200)}} end, {public = true})
http.handle("GET", "/most", function()
  local headers = {}
  for i = 100, 199 do headers["X-" .. i] = ("x"):rep(322) end
  return {headers = headers}
end, {public = true})`;

describe.runIf(findProgram('nginx'))('the documented nginx config (needs nginx)', () => {
  test("passes a plugin's largest headers, and an upload to the admin API", async () => {
    const cms = await startCms({ wide: WIDE });
    const [folder, port] = [serverFolder(), await freePort()];
    await certify(folder, 'ca');
    await certify(folder, 'cms', 'IP:127.0.0.1');
    const site = documented('deployment.md', 'upstream modula')
      .replaceAll(/10\.0\.0\.\d+:8080/g, new URL(cms.url).host)
      .replace('listen 443', `listen 127.0.0.1:${port}`)
      .replace('/etc/ssl/cms.pem', 'cms.crt')
      .replace('/etc/ssl/cms.key', 'cms.key');
    const spools = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${name};`,
    );
    folder.write(
      'nginx.conf',
      `daemon off; pid pid; error_log stderr notice; events {}
       http { access_log off; ${spools.join(' ')} ${site} }`,
    );
    const args = ['-p', folder.path, '-c', 'nginx.conf', '-e', 'stderr'];
    atEnd(await folder.serve('nginx', args, /start worker process/, 'SIGTERM'));

    const ca = readFileSync(join(folder.path, 'ca.crt'));
    const send = async (path, body) => {
      const method = body ? 'POST' : 'GET';
      const headers = { authorization: `Bearer ${cms.token}` };
      const options = { ca, method, headers, maxHeaderSize: 2 ** 17, agent: false };
      const sent = request(`https://127.0.0.1:${port}/api/v1/${path}`, options).end(body);
      const [response] = await once(
        sent.on('error', () => undefined),
        'response',
      );
      return response.resume();
    };
    expect((await send('plugins/wide/one')).headers['x-wide']).toHaveLength(4200);
    expect((await send('plugins/wide/most')).headers['x-199']).toHaveLength(322);
    expect((await send('health')).statusCode).toBe(200);
    // It is the node that finds no such plugin, and not nginx that finds the body too large.
    const upload = await send('admin/plugins/none/reload', Buffer.alloc(3 * 2 ** 20, ' '));
    expect(upload.headers['content-type']).toContain('application/json');
  });
});
