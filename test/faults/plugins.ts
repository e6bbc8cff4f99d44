// The plugins of the site, and what its guard forbids.
import { SPIN } from '../support/lua.js';

export const ACTIONS = ['create', 'update', 'publish', 'archive', 'delete'];

/** The guard refuses these actions on a row with this title, and reads of this slug. */
export const FORBIDDEN = 'forbidden';
export const FORBIDDEN_TO = {
  create: FORBIDDEN,
  update: FORBIDDEN,
  publish: 'embargoed',
  archive: 'pinned',
  delete: 'pinned',
};
export const PAID = 'paid';

/** Every load and hook takes a moment, so that faults land in the middle of some. */
const recording = (fail) => `${SPIN}
  function on_init()
    db.define_table("events", {columns = {{name = "name", type = "text"}}})
    spin(0.05)
  end
  for _, action in ipairs({"${ACTIONS.join('", "')}"}) do
    hooks.on("after_" .. action, "content_data", function(data)
      spin(0.001)
      assert(db.insert("events", {name = ("%s %s %d"):format(action, data.id, data.revision)}))
    end, {fail = "${fail}"})
  end
  http.handle("GET", "/events", function(req)
    return {json = db.query("events", {order_by = "id", limit = 5000, offset = tonumber(req.query.offset)})}
  end)\n`;

const refusing = (action) => `
  hooks.on("before_${action}", "content_data", function(data)
    spin(0.001)
    if data.title == "${FORBIDDEN_TO[action]}" then hooks.reject("no") end
  end, {fail = "closed"})`;

export const PLUGINS = {
  guard: `${recording('closed')} ${ACTIONS.map(refusing).join('')}
    hooks.on("before_read", "content_data", function(data)
      spin(0.001)
      if data.slug == "${PAID}" then return {status = 402} end
    end, {fail = "closed"})`,
  recorder: recording('open'),
};

/** Each breaks a plugin's source at another stage of its load. */
export const BREAKAGES = {
  'a syntax error': (source) => `${source} x = = 1`,
  'half a file': (source) => source.slice(0, source.lastIndexOf('function')),
  'a raise in module scope': (source) => `${source} error("broken")`,
  'a raise in on_init': (source) => `${source} function on_init() error("broken") end`,
};
