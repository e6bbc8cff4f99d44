import type { Build } from '../build.js';
import { inScratchFolder } from '../scratch-folder.js';
import { whileServing, type Server } from '../server.js';

const FILES = {
  'modula.config.json': JSON.stringify({
    port: '127.0.0.1:0',
    plugin_enabled: true,
    plugin_auto_approve: ['probe'],
    plugin_request_allow_local: true,
  }),
  'plugins/probe/init.lua': `
    plugin_info = { name = "probe", version = "1.0.0", description = "Has one of everything",
      screens = { { name = "main", label = "Main" } } }
    request.register("127.0.0.1")
    http.handle("GET", "/ping", function() return { body = "pong" } end)
    http.handle("POST", "/fetch", function(req) return { json = request.get(req.json.url) } end)
    hooks.on("before_create", "content_data", function() end)
    hooks.on("after_create", "content_data", function() end)
    cron.add("yearly", "@yearly", function() end)`,
  'plugins/probe/screens/main.lua': `
    function screen()
      while true do coroutine.yield(tui.grid({ tui.column(12, { tui.cell("Main", 1, tui.text({})) }) })) end
    end`,
};

/** Runs `work` on a new site whose plugin, `probe`, has a route, hooks, a job and a screen. */
export function onProbeSite<T>(build: Build, work: (server: Server) => Promise<T>): Promise<T> {
  return inScratchFolder(FILES, (folder) => whileServing(build, folder, work));
}
