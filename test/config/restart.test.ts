import { expect, test } from 'vitest';
import { startCms } from '../support/cms.js';

const PLUGIN = `
  plugin_info = {name = "p", version = "1", description = "test", settings = {word = {default = "old"}}}
  http.handle("GET", "/word", function() return {body = settings.get("word"):rep(2)} end)`;

test('a reload takes up plugin_settings, and other keys wait for a restart', async () => {
  const cms = await startCms({ p: PLUGIN }, {});
  cms.configure({ plugin_settings: { p: { word: 'new' } }, plugin_max_response_body: 4 });
  await cms.post('/api/v1/admin/plugins/p/reload', {});
  expect((await cms.route('p/word')).text).toBe('newnew');
  await cms.restart();
  expect((await cms.route('p/word')).text).toBe('newn');
});
