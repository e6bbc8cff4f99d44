---@meta
-- The plugin API of modula-plugins. Written by "npm run generate".

---The global `plugin_info`, which `init.lua` must set.
---@class PluginInfo
---@field name string # Up to 32 lower-case letters, digits and `_`, with no `_` at the end.
---@field version string # Any text. A change resets every approval.
---@field description string # What the plugin does.
---@field author? string # For information.
---@field license? string # For information.
---@field min_cms_version? string # For information; never enforced.
---@field dependencies? string[] # Plugins that load first, and without which this one fails.
---@field core_access? table<string, ("read"|"write")[]> # The tables of the host that it asks to use through `core`.
---@field content_access? table<string, ("read"|"write")[]> # The types of [content](content.md#access) that it asks to use. `"*"` is every type.
---@field dynamic_code? boolean # Asks to run code that is built at run time, with `load` and `loadstring`.
---@field real_booleans? boolean # Makes `boolean` columns read as true and false, in `db` and `core`. Without it they read as 1 and 0, and Lua takes 0 to be true.
---@field settings? table<string, Setting> # Up to 100 settings by name, for `settings.get`.
---@field screens? { name: string, label: string, icon?: string, hidden?: boolean, roles?: string[] }[] # [Screens](screens.md), each in `screens/<name>.lua`. Only admins and the `roles` may open one.
---@field interfaces? { name: string, label: string, mode?: "inline"|"overlay" }[] # Field editors, each in `interfaces/<name>.lua`.

---One entry of `plugin_info.settings`. An entry that is no table, or has a `type` unlike any of these, declares nothing.
---@class Setting
---@field type? "string"|"number"|"integer"|"boolean"|"table" # Omitted: the type of `default`, else string. An administrator may give any type as text, a table as JSON.
---@field default? any # The value when none is set.
---@field required? boolean # Without a value, the plugin does not load.
---@field secret? boolean # The value is stored encrypted, never shown, and masked in logs, traces and error messages. The defaults of all secrets may hold 16 values.
---@field description? string # For the administrator.

---@type PluginInfo
plugin_info = nil

---Runs once for each load, on one VM, in one transaction. If it raises, the load fails and the data stays as it was.
---@type fun()|nil
on_init = nil

---Runs once when this version stops: at shutdown, disable or reload. An error is logged.
---@type fun()|nil
on_shutdown = nil

---Routes under `/api/v1/plugins/<name>`. Each needs approval before it answers.
---@class modula.http
http = {}

---Adds a route. `{name}` matches one segment, and a final `/` everything below. From the left, a literal beats a parameter and a parameter beats a final `/`. GET also answers HEAD.
---```lua
---http.handle("GET", "/hello/{name}", function(req) return { body = "Hello, " .. req.params.name } end)
---```
---@param method "GET"|"POST"|"PUT"|"DELETE"|"PATCH"
---@param path string
---@param handler fun(req: http.Request): http.Response
---@param options? http.RouteOptions
function http.handle(method, path, handler, options) end

---Runs before every route, in order, on the same `req`. Returning a table answers the request. A function that names all three parameters must call `next()` to go on, which runs the rest and fills `res`; unless it returns a table, `res` is the answer. At most 50.
---```lua
---http.use(function(req) if req.query.debug then return { status = 403 } end end)
---```
---@param middleware fun(req: http.Request, res: http.Response, next: fun()): http.Response?
function http.use(middleware) end

---Empties the cache of this plugin's routes on every node, or what it holds for one path such as `/items/7`, whatever the query. Inside `db.transaction` it takes effect at the commit.
---```lua
---http.purge("/sitemap")
---```
---@param path? string
function http.purge(path) end

---Ends the request, from any depth, with a 4xx `{"error":{code, message, details, request_id}}`. Unlike `error`, it does not count as a failure of the plugin.
---```lua
---http.error(404, "no such note") --> error: no such note
---```
---@param status integer
---@param message string
---@param options? Refusal
function http.error(status, message, options) end

---Options of a route.
---@class http.RouteOptions
---@field public? boolean # Anyone may call it. Otherwise it takes a signed-in user of any role.
---@field cache? integer # For a public GET route: the seconds, up to 86400, for which one answer serves every visitor. The handler then sees no user, request headers or client address. Part of what is approved.
---@field description? string # What it is for, shown in the review as your words. Cut at 300 characters.

---What a handler gets. A query or form has at most 1,000 fields.
---@class http.Request
---@field id string # The `X-Request-ID` of the response.
---@field method string # In upper case.
---@field path string # The whole path, from `/api/v1/plugins/`.
---@field site_path? string # The path that the visitor asked for, if `plugin_paths` led from there to this route.
---@field params table<string, string> # The decoded `{name}` segments.
---@field query table<string, string> # The first value of each query parameter.
---@field query_values table<string, string[]> # All values of each.
---@field headers table<string, string> # The first value of each header, by lower-case name. No `host`, and no CMS credentials.
---@field header_values table<string, string[]> # All values of each.
---@field body string # The bytes that were sent.
---@field json? any # The body, if it is valid `application/json`.
---@field form? table<string, string> # The first value of each text field of a URL-encoded or multipart form.
---@field form_values? table<string, string[]> # All values of each.
---@field files? table<string, http.File[]> # The files of a form, by field. A field with no file is absent.
---@field client_ip string # The client's address. Empty on a route with `cache`.
---@field user? {id: string, name: string, role: string} # The signed-in user.

---An uploaded file. The client chose its name and type, so trust neither.
---@class http.File
---@field filename string # Without any folder.
---@field content_type string # `application/octet-stream` if the client named none.
---@field body string # Its bytes.

---What a handler returns.
---@class http.Response
---@field status? integer # From 200 to 599; 200 if omitted.
---@field headers? table<string, string> # At most 100, of 32 KiB in all. Cookie, cache, CORS, framing and security headers are dropped, and the log says why.
---@field json? any # Sent as JSON, in place of `body`.
---@field body? string # Sent as it is.

---Options of `http.error` and `hooks.reject`.
---@class Refusal
---@field code? string # Replaces the error's usual code.
---@field details? any # Sent with the error, up to 64 KiB of JSON.

---Code that runs around the CMS's writes and reads. Each event and table needs approval before it fires.
---@class modula.hooks
hooks = {}

---Adds a hook, up to 50. The table `"*"` matches all, for write events only.
---```lua
---hooks.on("before_create", "content_data", function(page) page.slug = text.slug(page.title) end, { writes = { "slug" } })
---```
---@param event "before_create"|"after_create"|"before_update"|"after_update"|"before_delete"|"after_delete"|"before_publish"|"after_publish"|"before_archive"|"after_archive"|"before_read"|"after_read"
---@param table string
---@param handler fun(data: hooks.Data): any
---@param options? hooks.Options
function hooks.on(event, table, handler, options) end

---Refuses the write or read with 422 and this message. Unlike `error`, it does not count as a failure, so no number of refusals switches the hook off.
---```lua
---hooks.reject("title is required") --> error: title is required
---```
---@param message string
---@param options? Refusal
function hooks.reject(message, options) end

---Options of a hook.
---@class hooks.Options
---@field priority? integer # From 1 to 1000, lowest first; 100 if omitted.
---@field writes? string[] # The fields that a before-hook may change in the stored row, or `after_read` in the content that is delivered. Part of what is approved.
---@field fail? "open"|"closed" # What happens while the hook cannot run, because it was switched off after repeated failures, its plugin did not load, or a new version awaits approval. An open hook, the default, is skipped. A closed one refuses every write or read. A closed read hook is never switched off. The events of an after-hook are kept for later; once there is no more room for them, an open one misses them and a closed one refuses the write.
---@field on_create? boolean # Lets a publish hook fire for a row that is created as published, too. Part of what is approved.
---@field retries? integer # How often a failed after-hook is tried again, up to 20: after 1 s, doubling to 5 minutes.
---@field description? string # What it is for, shown in the review as your words. Cut at 300 characters.

---For a write: the row as it will be or now is, with these fields added. For a read: `slug` as it is stored, `path`, `headers`, `query` and `client_ip`; `before_read` may return `{status, headers, json}` to answer, and `after_read` may return `{headers}`. With `writes`, `after_read` also gets the fields of the content.
---@class hooks.Data
---@field _table string # The table.
---@field _event string # The event.
---@field path? string # The slug with one `/` at its start, however it is stored. Compare this in a guard. It is nil for a row with no slug. If the table has a field named `path`, a hook that gets the row gets that field instead.
---@field _previous? table<string, any> # The old row, on update, publish and archive.
---@field _user? { id: string, name: string, role: string } # Who is writing or reading, if anyone is signed in. For a write through `content`, the role is `"plugin"` and the name is the plugin's.
---@field _locale? string # The locale of the row, on a host that has locales.
---@field _depth? integer # How many writes through `content` have led here, if any.
---@field _event_id? string # In after-hooks: the same on every delivery of one event, so that repeats can be dropped.
---@field [string] any # The row's own fields. A null one is nil.

---Code that runs on a schedule, on one node at a time. Each job needs approval before it runs.
---@class modula.cron
cron = {}

---Adds a job, up to 20, with the timeout and budget of a route. The schedule is a cron expression: five fields, or six with seconds first.
---```lua
---cron.add("tidy", "0 3 * * *", function() kv.del("visits") end, { timezone = "Europe/Berlin" })
---```
---@param name string
---@param schedule string
---@param handler fun()
---@param options? cron.Options
function cron.add(name, schedule, handler, options) end

---Options of a job.
---@class cron.Options
---@field timezone? string # An IANA name such as `"Europe/Berlin"`; UTC if omitted.
---@field description? string # What it is for, shown in the review as your words. Cut at 300 characters.

---Work that is stored first and done in the background, so that it outlasts the call and a restart. Each task needs approval before it runs.
---@class modula.tasks
tasks = {}

---Adds a kind of task, up to 20. Each run has the timeout and budget of a route. After a crash a task may run twice, so make it safe to repeat.
---```lua
---tasks.define("forget", function(data) kv.del(data.key) end, { description = "Removes a key" })
---```
---@param name string
---@param handler fun(data: any, info: tasks.Info)
---@param options? tasks.Options
function tasks.define(name, handler, options) end

---Stores a task with up to 64 KiB of JSON data, and returns its id. Inside `db.transaction` it runs only if that commits. It raises at `plugin_max_tasks`.
---```lua
---#tasks.enqueue("forget", { key = "visits" }, { delay = 60 }) --> 26
---```
---@param name string
---@param data? any
---@param options? tasks.EnqueueOptions
---@return string
function tasks.enqueue(name, data, options) end

---Options of a kind of task.
---@class tasks.Options
---@field retries? integer # How often it is tried again after an error or a timeout, up to 20: after 1 s, doubling to 5 minutes. 3 if omitted.
---@field description? string # What it is for, shown in the review as your words. Cut at 300 characters.

---Options of one task.
---@class tasks.EnqueueOptions
---@field delay? number # Seconds before it may start, up to 366 days.
---@field key? string # If a task with this name and key has not started yet, none is added: that one gets the new data, and the earlier of the two times. Tasks with one key never run at once.

---What a task is told about itself.
---@class tasks.Info
---@field id string # The same on every try.
---@field key? string # As it was given.
---@field attempt integer # 1, and one more after each error or timeout.

---The plugin's own tables. A failed query or write returns `nil, message`; a wrong argument raises.
---@class modula.db
db = {}

---Creates the table, or makes those changes to it that cannot lose data: new indexes, new columns that are nullable or have a default, relaxed rules and other defaults. The rest needs a `db.migration`. A failure raises.
---```lua
---db.define_table("tags", { columns = { { name = "label", type = "text", unique = true } } })
---```
---@param table string
---@param definition DbTable
function db.define_table(table, definition) end

---Creates an index unless the table has it. In the longer form the second argument is a name, which is not used.
---```lua
---db.create_index("notes", { columns = { "votes" } }) --> true
---```
---@param table string
---@param index DbIndex|string
---@param columns? string[]
---@param unique? boolean
---@return boolean?, string?
function db.create_index(table, index, columns, unique) end

---The matching rows, as a list that may be empty.
---```lua
---db.query("notes", { order_by = "votes DESC", limit = 2 })[1].title --> "Tea"
---```
---@param table string
---@param options? DbQuery
---@return table[]?, string?
function db.query(table, options) end

---The first matching row, or nil.
---```lua
---db.query_one("notes", { where = { title = "Milk" } }).votes --> 1
---```
---@param table string
---@param options? DbQuery
---@return table?, string?
function db.query_one(table, options) end

---The number of matching rows.
---```lua
---db.count("notes") --> 3
---```
---@param table string
---@param options? DbFilter
---@return integer?, string?
function db.count(table, options) end

---Whether any row matches.
---```lua
---db.exists("notes", { where = { title = "Jam" } }) --> false
---```
---@param table string
---@param options? DbFilter
---@return boolean?, string?
function db.exists(table, options) end

---All the matching rows, however many, for a `for` loop that may change or delete them. It reads a page of up to 1000 rows or 2 MiB at a time, for one op each. A failure raises, so that it cannot pass for the end.
---```lua
---local sum = 0 for note in db.rows("notes") do sum = sum + note.votes end return sum --> 9
---```
---@param table string
---@param options? DbWalk
---@return fun(): table?
function db.rows(table, options) end

---The rows that have every word of `query` in the table's `search` columns, the best first. Case and accents are ignored, and nothing in `query` is an operator.
---```lua
---db.search("notes", "MÍLK")[1].title --> "Milk"
---```
---@param table string
---@param query string
---@param options? DbSearch
---@return table[]?, string?
function db.search(table, query, options) end

---The number of rows that `db.search` finds, on all its pages.
---```lua
---db.search_count("notes", "bre", { partial = true }) --> 1
---```
---@param table string
---@param query string
---@param options? DbSearchFilter
---@return integer?, string?
function db.search_count(table, query, options) end

---The part of a plain text that best matches `query`, as escaped HTML with `<mark>` around the words that `db.search` would find.
---```lua
---db.snippet("Äpfel & Tee", "apfel") --> "<mark>Äpfel</mark> &amp; Tee"
---```
---@param text string
---@param query string
---@param options? DbSnippet
---@return string
function db.snippet(text, query, options) end

---Adds a row and returns its `id`. Fills `id`, `created_at` and `updated_at` unless they are given.
---```lua
---local id = assert(db.insert("notes", { title = "Jam", votes = 0 }))
---```
---@param table string
---@param values table<string, any>
---@return string?, string?
function db.insert(table, values) end

---Adds 1 to 1000 rows, all or none, and returns how many. Each row is a list in the order of `columns`; without `rows`, the second argument is a list of rows as `db.insert` takes them. Costs one op per 100 rows.
---```lua
---db.insert_many("notes", { { title = "Jam" }, { title = "Rice" } }) --> 2
---```
---@param table string
---@param columns string[]|table[]
---@param rows? any[][]
---@return integer?, string?
function db.insert_many(table, columns, rows) end

---Adds a row, or updates the one that it conflicts with. Returns 1, or 0 if nothing was done. With `conflict_columns`, the second argument is the values.
---```lua
---db.upsert("notes", { values = { title = "Milk", votes = 9 }, conflict_columns = { "title" } }) --> 1
---```
---@param table string
---@param options DbUpsert|table<string, any>
---@param conflict_columns? string[]
---@return integer?, string?
function db.upsert(table, options, conflict_columns) end

---Changes the matching rows and returns how many. Fills `updated_at` unless it is given. An empty filter raises; only a migration may give none at all, to change every row.
---```lua
---db.update("notes", { set = { votes = 0 }, where = { title = "Milk" } }) --> 1
---```
---@param table string
---@param options DbUpdate
---@return integer?, string?
function db.update(table, options) end

---Removes the matching rows and returns how many. An empty filter raises.
---```lua
---db.delete("notes", { where = { title = "Milk" } }) --> 1
---```
---@param table string
---@param options DbFilter
---@return integer?, string?
function db.delete(table, options) end

---Runs `fn` so that all its `db` and `kv` writes are kept, or none. Returns true, or `false, message` if it raised or a write failed. It cannot be nested.
---```lua
---db.transaction(function() db.insert("notes", { title = "Jam" }) kv.incr("added") end) --> true
---```
---@param fn fun()
---@return boolean, any
function db.transaction(fn) end

---Declares a change to data that an earlier version stored. Each runs once, from the lowest number up, before `on_init`; new data skips them. Any failure in one fails the load, and nothing changes.
---```lua
---db.migration(1, function() db.update("notes", { set = { votes = 0 } }) end)
---```
---@param number integer
---@param fn fun()
function db.migration(number, fn) end

---Renames a column. Its values, indexes and foreign keys follow.
---```lua
---db.rename_column("notes", "done_at", "closed_at")
---```
---@param table string
---@param column string
---@param new_name string
function db.rename_column(table, column, new_name) end

---Drops a column with its values, and the indexes that it is in. No foreign key may refer to it.
---```lua
---db.drop_column("notes", "best")
---```
---@param table string
---@param column string
function db.drop_column(table, column) end

---Gives a column another type or other rules. It fails, and names the row, if a value cannot be converted or breaks a rule.
---```lua
---db.change_column("notes", "votes", { type = "real", default = 0 })
---```
---@param table string
---@param column string
---@param change DbColumnChange
function db.change_column(table, column, change) end

---Drops the index or unique rule on these columns, if there is one.
---```lua
---db.drop_index("notes", { "title" })
---```
---@param table string
---@param columns string[]
function db.drop_index(table, columns) end

---Renames a table. Foreign keys that refer to it follow.
---```lua
---db.rename_table("notes", "tasks")
---```
---@param table string
---@param new_name string
function db.rename_table(table, new_name) end

---Drops a table with its rows. No other table may refer to it.
---```lua
---db.drop_table("drafts")
---```
---@param table string
function db.drop_table(table) end

---A new ULID: 26 characters that sort by time. Not a secret, since the next can be guessed.
---```lua
---#db.ulid() --> 26
---```
---@return string
function db.ulid() end

---The time in UTC, as `2026-01-02T03:04:05Z`.
---```lua
---db.update("notes", { set = { done_at = db.timestamp() }, where = { title = "Milk" } }) --> 1
---```
---@return string
function db.timestamp() end

---As `db.timestamp`, that many seconds earlier.
---```lua
---db.count("notes", { where = { created_at = db.gt(db.timestamp_ago(3600)) } }) --> 3
---```
---@param seconds number
---@return string
function db.timestamp_ago(seconds) end

---In an update's `set` or an upsert's `update`: the value that the row had in this column. Both columns must hold text, or both numbers, or both blobs. A `datetime` or `bigint` goes only with its own type.
---```lua
---db.update("notes", { set = { best = db.col("votes") }, where = { title = "Tea" } }) --> 1
---```
---@param column string
---@return userdata
function db.col(column) end

---In `where`: equal to the value.
---```lua
---db.count("notes", { where = { votes = db.eq(3) } }) --> 1
---```
---@param value any
---@return userdata
function db.eq(value) end

---In `where`: not NULL, and different from the value.
---```lua
---db.count("notes", { where = { votes = db.neq(3) } }) --> 2
---```
---@param value any
---@return userdata
function db.neq(value) end

---In `where`: greater than the value.
---```lua
---db.count("notes", { where = { votes = db.gt(3) } }) --> 1
---```
---@param value any
---@return userdata
function db.gt(value) end

---In `where`: the value or greater.
---```lua
---db.count("notes", { where = { votes = db.gte(3) } }) --> 2
---```
---@param value any
---@return userdata
function db.gte(value) end

---In `where`: less than the value.
---```lua
---db.count("notes", { where = { votes = db.lt(3) } }) --> 1
---```
---@param value any
---@return userdata
function db.lt(value) end

---In `where`: the value or less.
---```lua
---db.count("notes", { where = { votes = db.lte(3) } }) --> 2
---```
---@param value any
---@return userdata
function db.lte(value) end

---In `where`: fits the pattern, in which `%` is any text and `_` one character. Only ASCII letters match in either case, so for what a visitor typed use `db.contains`.
---```lua
---db.count("notes", { where = { title = db.like("m%") } }) --> 1
---```
---@param pattern string
---@return userdata
function db.like(pattern) end

---In `where`: not NULL, and does not fit the pattern.
---```lua
---db.count("notes", { where = { title = db.not_like("m%") } }) --> 2
---```
---@param pattern string
---@return userdata
function db.not_like(pattern) end

---In `where`: holds the text, in which `%` and `_` mean only themselves. Case is ignored in every script, and accents are not.
---```lua
---db.count("notes", { where = { title = db.contains("IL") } }) --> 1
---```
---@param text string
---@return userdata
function db.contains(text) end

---In `where`: as `db.contains`, at the start of the value.
---```lua
---db.count("notes", { where = { title = db.starts_with("te") } }) --> 1
---```
---@param text string
---@return userdata
function db.starts_with(text) end

---In `where`: one of the values. Give them as arguments, or as one list.
---```lua
---db.count("notes", { where = { title = db.in_list("Milk", "Tea") } }) --> 2
---```
---@param ... any
---@return userdata
function db.in_list(...) end

---In `where`: none of the values. Give them as arguments, or as one list.
---```lua
---db.count("notes", { where = { title = db.not_in("Milk", "Tea") } }) --> 1
---```
---@param ... any
---@return userdata
function db.not_in(...) end

---In `where`: from `low` to `high`, both included.
---```lua
---db.count("notes", { where = { votes = db.between(1, 3) } }) --> 2
---```
---@param low any
---@param high any
---@return userdata
function db.between(low, high) end

---In `where`: has no value.
---```lua
---db.count("notes", { where = { done_at = db.is_null() } }) --> 3
---```
---@return userdata
function db.is_null() end

---In `where`: has a value.
---```lua
---db.count("notes", { where = { done_at = db.is_not_null() } }) --> 0
---```
---@return userdata
function db.is_not_null() end

---In `columns` or `having`: the number of rows, or of those with a value in the column. The alias is its key in the row.
---```lua
---db.query_one("notes", { columns = { db.agg_count("votes", "n") } }).n --> 3
---```
---@param column? string
---@param alias? string
---@return userdata
function db.agg_count(column, alias) end

---In `columns` or `having`: the sum of a number column. That of a `bigint` is one too.
---```lua
---db.query_one("notes", { columns = { db.agg_sum("votes", "n") } }).n --> 9
---```
---@param column string
---@param alias? string
---@return userdata
function db.agg_sum(column, alias) end

---In `columns` or `having`: the mean of a number column.
---```lua
---db.query_one("notes", { columns = { db.agg_avg("votes", "n") } }).n --> 3
---```
---@param column string
---@param alias? string
---@return userdata
function db.agg_avg(column, alias) end

---In `columns` or `having`: the least value of a column.
---```lua
---db.query_one("notes", { columns = { db.agg_min("votes", "n") } }).n --> 1
---```
---@param column string
---@param alias? string
---@return userdata
function db.agg_min(column, alias) end

---In `columns` or `having`: the greatest value of a column.
---```lua
---db.query_one("notes", { columns = { db.agg_max("votes", "n") } }).n --> 5
---```
---@param column string
---@param alias? string
---@return userdata
function db.agg_max(column, alias) end

---Another name for `db.agg_sum`.
---```lua
---db.query_one("notes", { columns = { db.sum("votes", "n") } }).n --> 9
---```
---@param column string
---@param alias? string
---@return userdata
function db.sum(column, alias) end

---Another name for `db.agg_avg`.
---```lua
---db.query_one("notes", { columns = { db.avg("votes", "n") } }).n --> 3
---```
---@param column string
---@param alias? string
---@return userdata
function db.avg(column, alias) end

---Another name for `db.agg_min`.
---```lua
---db.query_one("notes", { columns = { db.min("votes", "n") } }).n --> 1
---```
---@param column string
---@param alias? string
---@return userdata
function db.min(column, alias) end

---Another name for `db.agg_max`.
---```lua
---db.query_one("notes", { columns = { db.max("votes", "n") } }).n --> 5
---```
---@param column string
---@param alias? string
---@return userdata
function db.max(column, alias) end

---A table. It also gets the text columns `id`, `created_at` and `updated_at`.
---@class DbTable
---@field columns DbColumn[] # 1 to 61 columns.
---@field indexes? DbIndex[] # Indexes to create.
---@field foreign_keys? DbForeignKey[] # References to the plugin's other tables.
---@field search? string[] # Up to 8 text columns for `db.search`. Earlier ones weigh more.

---A column.
---@class DbColumn
---@field name string # Letters, digits and `_`.
---@field type "text"|"integer"|"real"|"blob"|"boolean"|"timestamp"|"json"|"datetime"|"bigint" # A `boolean` reads as true or false if `plugin_info` has `real_booleans = true`, and otherwise as 1 or 0. `json` and `bigint` read as strings. For times use `datetime`, which is kept in UTC; a `timestamp` is only text.
---@field not_null? boolean # Every row must have a value.
---@field unique? boolean # No two rows may have the same value.
---@field default? any # The value of a row that is given none.

---What to change about a column. What is omitted stays as it is.
---@class DbColumnChange
---@field type? "text"|"integer"|"real"|"blob"|"boolean"|"timestamp"|"json"|"datetime"|"bigint" # Every value is converted to it.
---@field not_null? boolean # When true, rows with no value get the default.
---@field unique? boolean # Adds or drops the unique rule on this column alone.
---@field default? any # `json.null` for none.
---@field foreign_key? table|false # The `ref_table`, `ref_column` and `on_delete` of a foreign key, or false for none.

---An index.
---@class DbIndex
---@field columns string[] # 1 to 16 column names.
---@field unique? boolean # No two rows may agree in all of them.

---A column whose values must be in another table.
---@class DbForeignKey
---@field column string # The column of this table.
---@field ref_table string # The full name of the other, `plugin_<name>_<table>`.
---@field ref_column? string # A unique column of it. Omitted: `id`.
---@field on_delete? "CASCADE"|"SET NULL"|"RESTRICT"|"NO ACTION" # What deleting the row referred to does. Omitted: it fails.

---Which rows.
---@class DbFilter
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.

---Which rows and columns, and in what order.
---@class DbQuery
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.
---@field columns? (string|userdata)[] # Up to 64 column names or aggregates. Omitted: all columns.
---@field order_by? string|DbOrder|(string|DbOrder)[] # Up to 8 columns, as `"rank DESC, title"` or a list. `"title ALPHABETICAL"` ignores case and accents. NULL is the least value.
---@field desc? boolean # Reverses those `order_by` names that give no direction.
---@field limit? integer # Rows to return, from 1 to 10000; 100 if omitted. Less counts as 100 and more as 10000, with a warning.
---@field offset? integer # Rows to skip.
---@field distinct? boolean # Leaves out repeated rows.
---@field group_by? string|string[] # Gives one row for each value of these columns.
---@field having? table # Like `where`, for groups. It may name aggregates and their aliases.
---@field prefix? string # What `table.column` calls this table, in place of its name.
---@field joins? DbJoin[] # Up to 8 more tables. Name their columns as `table.column`.

---Which rows and columns to go through, and in what order.
---@class DbWalk
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.
---@field columns? string[] # Up to 64 column names. Omitted: all columns.
---@field order_by? string|DbOrder|(string|DbOrder)[] # Up to 8 columns, as `"rank DESC, title"` or a list. `"title ALPHABETICAL"` ignores case and accents. NULL is the least value.
---@field desc? boolean # Reverses those `order_by` names that give no direction.

---One column to sort by.
---@class DbOrder
---@field column string # A column, or the alias of an aggregate.
---@field desc? boolean # Greatest first.
---@field alphabetical? boolean # Sorts text as a dictionary does, and not by its bytes.

---Another table of the plugin, joined where two columns are equal.
---@class DbJoin
---@field table string # The table to join.
---@field type? "inner"|"left"|"right" # Omitted: `inner`.
---@field local_col? string # A column of the tables before it.
---@field foreign_col? string # A column of the joined table.
---@field on? string # The two columns as `"a.x = b.y"`, in place of those fields.

---What to change, and in which rows.
---@class DbUpdate
---@field set table<string, any> # The new values. `json.null` sets NULL, and `db.col` copies a column.
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.

---A row to add, and what to do if it is there already.
---@class DbUpsert
---@field values table<string, any> # The row. By default these overwrite those of an old one.
---@field conflict_columns string[] # The columns of a unique index, or `{"id"}`.
---@field update? table<string, any> # Values to set in an old row instead.
---@field do_nothing? boolean # Leaves an old row as it is.

---Which of the rows that a search finds. `order_by` takes the place of the ranking.
---@class DbSearch
---@field partial? boolean # The last word may be unfinished, as it is while someone types.
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.
---@field columns? (string|userdata)[] # Up to 64 column names or aggregates. Omitted: all columns.
---@field order_by? string|DbOrder|(string|DbOrder)[] # Up to 8 columns, as `"rank DESC, title"` or a list. `"title ALPHABETICAL"` ignores case and accents. NULL is the least value.
---@field desc? boolean # Reverses those `order_by` names that give no direction.
---@field limit? integer # Rows to return, from 1 to 10000; 100 if omitted. Less counts as 100 and more as 10000, with a warning.
---@field offset? integer # Rows to skip.
---@field group_by? string|string[] # Gives one row for each value of these columns.

---Which of the found rows to count.
---@class DbSearchFilter
---@field partial? boolean # The last word may be unfinished, as it is while someone types.
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.

---How to make a snippet.
---@class DbSnippet
---@field partial? boolean # The last word may be unfinished, as it is while someone types.
---@field length? integer # The most characters, from 10 to 10000. Omitted: 160.

---The plugin's own stored keys and values, shared by all its VMs and nodes. A failure raises.
---@class modula.kv
kv = {}

---The value of the key, or nil.
---```lua
---kv.get("visits") --> 41
---```
---@param key string
---@return any
function kv.get(key) end

---Whether the key has a value.
---```lua
---kv.exists("visits") --> true
---```
---@param key string
---@return boolean
function kv.exists(key) end

---The keys in order, or those that fit the pattern, in which `*` is any text and `?` one character. More than 10000 raises.
---```lua
---kv.keys("vis*") --> { "visits" }
---```
---@param pattern? string
---@return string[]
function kv.keys(pattern) end

---Stores any JSON value of up to 1 MiB, in place of the old value and its ttl. Nil removes the key.
---```lua
---kv.set("draft", { title = "News" }, { ttl = 3600 }) --> true
---```
---@param key string
---@param value any
---@param options? KvOptions
---@return true
function kv.set(key, value, options) end

---Adds `by`, or 1, to a number in one atomic step and returns the sum. A missing key counts from 0, and only then does `ttl` apply.
---```lua
---kv.incr("visits") --> 42
---```
---@param key string
---@param by? number
---@param options? KvOptions
---@return number
function kv.incr(key, by, options) end

---Removes the key, and tells whether it was there.
---```lua
---kv.del("visits") --> true
---```
---@param key string
---@return boolean
function kv.del(key) end

---Removes every key and returns how many. Locks stay.
---```lua
---kv.clear() --> 1
---```
---@return integer
function kv.clear() end

---Runs `fn` while no other call, on any node, holds this lock, and returns its results. It does not wait for a lock that is taken. Locks and values do not share keys.
---```lua
---kv.with_lock("import", function() return "done" end) --> "done"
---```
---@param key string
---@param fn fun(): any
---@param options? KvLockOptions
---@return any, any
function kv.with_lock(key, fn, options) end

---How long a key lasts.
---@class KvOptions
---@field ttl? number # Seconds until it expires. Omitted: never.

---How a lock behaves.
---@class KvLockOptions
---@field ttl? number # The most seconds that it outlives a holder that died. Omitted: until that call's deadline.
---@field on_busy? "error"|"skip" # If it is taken: raise (the default), or return `nil, "busy"`.

---The host's content, through its own API and the same on every host. Each use needs its entry in `plugin_info.content_access`, approved. A failure returns `nil, message`. Writes run the host's validation and all hooks; at most 5 may cause one another that way.
---@class modula.content
content = {}

---One document, or nil if there is none.
---```lua
---content.get("content_data", "P1").title --> "News"
---```
---@param type string
---@param id string
---@param options? content.Scope
---@return content.Item?, string?
function content.get(type, id, options) end

---Up to 100 documents, of at most `plugin_max_response_body` bytes together.
---```lua
---content.list("content_data", { status = "published", limit = 5 })[1].slug --> "news"
---```
---@param type string
---@param options? content.Search
---@return content.Item[]?, string?
function content.list(type, options) end

---Adds a document and returns it. It is a draft, if the type has drafts.
---```lua
---content.create("content_data", { title = "About" }).status --> "draft"
---```
---@param type string
---@param fields table<string, any>
---@param options? content.Locale
---@return content.Item?, string?
function content.create(type, fields, options) end

---Changes these fields and returns the document. A published one stays published, with the change.
---```lua
---content.update("content_data", "P1", { title = "Latest" }).title --> "Latest"
---```
---@param type string
---@param id string
---@param fields table<string, any>
---@param options? content.Locale
---@return content.Item?, string?
function content.update(type, id, fields, options) end

---Removes a document. Returns false if there was none.
---```lua
---content.delete("content_data", "P1") --> true
---```
---@param type string
---@param id string
---@param options? content.Locale
---@return boolean?, string?
function content.delete(type, id, options) end

---Publishes a document and returns it.
---```lua
---content.publish("content_data", "P1").status --> "published"
---```
---@param type string
---@param id string
---@param options? content.Locale
---@return content.Item?, string?
function content.publish(type, id, options) end

---Makes a document a draft again and returns it.
---```lua
---content.unpublish("content_data", "P1").status --> "draft"
---```
---@param type string
---@param id string
---@param options? content.Locale
---@return content.Item?, string?
function content.unpublish(type, id, options) end

---One document in one locale.
---@class content.Item
---@field id string # The same in every locale and state.
---@field status "draft"|"published"|"archived" # A type without drafts is always published.
---@field [string] any # The fields that the host shows to plugins. A null one is nil.

---Which locale to write.
---@class content.Locale
---@field locale? string # One of the host's locales. Omitted: its default.

---Which form of a document to read.
---@class content.Scope
---@field status? "draft"|"published"|"archived" # `"published"` gives what the public sees. Omitted: the latest state of every document, drafts too.
---@field locale? string # One of the host's locales. Omitted: its default.

---Which documents, and in what order.
---@class content.Search
---@field where? table<string, string|number|boolean> # Up to 20 fields, and the values that they must equal.
---@field status? "draft"|"published"|"archived" # `"published"` gives what the public sees. Omitted: the latest state of every document, drafts too.
---@field locale? string # One of the host's locales. Omitted: its default.
---@field order_by? string # One field, as in `"title"` or `"title DESC"`.
---@field limit? integer # From 1 to 100, which is the default.
---@field offset? integer # How many to skip.
---@field after? string # To [go through every document](content.md#go-through-every-document): `""` at first, and then the last `id` that you got, until the list is empty.

---The tables and columns that the host exposes. Each use needs its entry in `plugin_info.core_access`, approved; otherwise it returns `nil, message`. Writes skip hooks and validation, so prefer `content`. A write raises inside `db.transaction`, which could not undo it.
---@class modula.core
core = {}

---The matching rows, as a list that may be empty.
---```lua
---core.query("content_data", { where = { status = "published" } })[1].slug --> "news"
---```
---@param table string
---@param options? CoreQuery
---@return table[]?, string?
function core.query(table, options) end

---The first matching row, or nil.
---```lua
---core.query_one("content_data", { where = { slug = "news" } }).title --> "News"
---```
---@param table string
---@param options? CoreQuery
---@return table?, string?
function core.query_one(table, options) end

---The number of matching rows.
---```lua
---core.count("content_data", { where = { status = "draft" } }) --> 0
---```
---@param table string
---@param options? DbFilter
---@return integer?, string?
function core.count(table, options) end

---Whether any row matches.
---```lua
---core.exists("content_data", { where = { slug = "news" } }) --> true
---```
---@param table string
---@param options? DbFilter
---@return boolean?, string?
function core.exists(table, options) end

---Adds a row and returns its key, or true if the key is not exposed. No column is filled for you.
---```lua
---core.insert("content_data", { content_data_id = "P2", title = "About" }) --> "P2"
---```
---@param table string
---@param values table<string, any>
---@return any, string?
function core.insert(table, values) end

---Changes the matching rows and returns how many. It fails if more than 100 match.
---```lua
---core.update("content_data", { set = { title = "Latest" }, where = { slug = "news" } }) --> 1
---```
---@param table string
---@param options DbUpdate
---@return integer?, string?
function core.update(table, options) end

---Removes the matching rows and returns how many. It fails if more than 100 match.
---```lua
---core.delete("content_data", { where = { slug = "news" } }) --> 1
---```
---@param table string
---@param options DbFilter
---@return integer?, string?
function core.delete(table, options) end

---Which rows and columns, and in what order.
---@class CoreQuery
---@field where? table # A map such as `{status = "open", votes = db.gt(3)}`, or a list such as `{"votes", ">", 3}`.
---@field where_or? table[] # Conditions of which one must hold, as well as `where`.
---@field columns? (string|userdata)[] # Up to 64 column names or aggregates. Omitted: all columns.
---@field order_by? string|DbOrder|(string|DbOrder)[] # Up to 8 columns, as `"rank DESC, title"` or a list. `"title ALPHABETICAL"` ignores case and accents. NULL is the least value.
---@field desc? boolean # Reverses those `order_by` names that give no direction.
---@field limit? integer # Rows to return, from 1 to 10000; 100 if omitted. Less counts as 100 and more as 10000, with a warning.
---@field offset? integer # Rows to skip.

---[HTTPS requests](requests.md) to hosts that the plugin has registered and an administrator has approved. The host is matched exactly, on any port. A host with any private, loopback, link-local, multicast or reserved address is refused, and the connection goes to the addresses that were checked. The `plugin_request_*` config keys set the rate limits, the breaker of each host, the size limits and the longest timeout. An after-hook waits for a rate limit or an open breaker, with its clock stopped; any other caller gets an `error`.
---@class modula.request
request = {}

---Asks for access to one host, such as `api.example.com`; at most 50 per plugin. The administrator sees the description.
---```lua
---request.register("api.example.com", { description = "Keeps a copy of each note" })
---```
---@param domain string
---@param options? { description?: string }
function request.register(domain, options) end

---Sends a request and waits for the response, while the plugin's other VMs run on. The method is one of GET, POST, PUT, DELETE, PATCH, HEAD, OPTIONS, in any case. It raises on bad arguments, such as a URL that holds credentials or is over 16 KiB; any other failure sets `error`.
---```lua
---request.send("GET", "https://api.example.com/notes").status --> 200
---```
---@param method string
---@param url string
---@param options? request.Options
---@return request.Response
function request.send(method, url, options) end

---`request.send` with the method GET.
---```lua
---request.get("https://api.example.com/notes").status --> 200
---```
---@param url string
---@param options? request.Options
---@return request.Response
function request.get(url, options) end

---`request.send` with the method POST.
---```lua
---request.post("https://api.example.com/notes", { json = { title = "Milk" } }).status --> 200
---```
---@param url string
---@param options? request.Options
---@return request.Response
function request.post(url, options) end

---`request.send` with the method PUT.
---```lua
---request.put("https://api.example.com/notes", { json = { title = "Milk" } }).status --> 200
---```
---@param url string
---@param options? request.Options
---@return request.Response
function request.put(url, options) end

---`request.send` with the method DELETE.
---```lua
---request.delete("https://api.example.com/notes").status --> 200
---```
---@param url string
---@param options? request.Options
---@return request.Response
function request.delete(url, options) end

---`request.send` with the method PATCH.
---```lua
---request.patch("https://api.example.com/notes", { json = { title = "Milk" } }).status --> 200
---```
---@param url string
---@param options? request.Options
---@return request.Response
function request.patch(url, options) end

---What to send, and how long to wait. Any other field is ignored, with a warning.
---@class request.Options
---@field headers? table<string, string> # Up to 64 KiB. `Host`, `Content-Length` and connection headers are ignored. `User-Agent` and `X-Request-ID` are sent unless given here.
---@field query? table<string, any> # Fields to add to the query of the URL. A list repeats its name.
---@field body? string # The body, as it is.
---@field json? any # Instead of `body`: a value to send as `application/json`.
---@field form? table<string, any> # Instead of `body`: fields to send as `application/x-www-form-urlencoded`.
---@field follow_redirects? boolean|integer # Follows up to 5 redirects, or as many as given, up to 20. Each is checked like the first request, and another origin gets no header that could hold a credential.
---@field timeout? number # Seconds, for the request and its redirects together. A request also gives up at `plugin_request_timeout`, and 100 ms before the time of its handler is up.
---@field parse_json? boolean # Decodes a JSON response into `json`.

---Either `error` alone, or a response of any status.
---@class request.Response
---@field error? string # Why there is no response: not HTTPS, domain not approved, blocked address, invalid header, rate limit, open breaker, a body too large or damaged, a redirect that cannot be followed, timeout or network failure.
---@field status integer # The HTTP status.
---@field body string # The body. One in gzip, deflate or br is decoded, and `headers` then has no `content-encoding` or `content-length`.
---@field url? string # With `follow_redirects`: the URL that gave this response.
---@field headers table<string, string> # The first value of each, by lower-case name.
---@field json? any # With `parse_json`, when the content type is JSON and the body is valid.

---Values that the plugin declares in `plugin_info.settings` and the administrator [sets](settings.md) with `modula plugin settings` or in the config. They are checked when the plugin loads, and a change loads it again.
---@class modula.settings
settings = {}

---The value that was set, else the default, else nil. A table is a fresh copy. A name that is not declared raises.
---```lua
---settings.get("page_size") --> 20
---```
---@param name string
---@return any
function settings.get(name) end

---A table with the keys 1 to n is an array, any other an object with sorted keys. An empty table is `{}` unless it is a query result, a decoded `[]` or from `json.array`. Nesting is limited to 200 levels.
---@class modula.json
---@field null userdata # Encodes as `null`, holds a null's place in a decoded array, and sets a column to NULL.
json = {}

---Raises on a cycle, NaN or infinity.
---```lua
---json.encode({ id = 7, tags = { "a" } }) --> '{"id":7,"tags":["a"]}'
---```
---@param value any
---@return string
function json.encode(value) end

---Raises on invalid JSON. A leading byte-order mark is skipped. A null object member is nil, unless `keep_nulls` is set.
---```lua
---json.decode('{"id": 7}') --> { id = 7 }
---```
---@param text string
---@param options? json.Options
---@return any
function json.decode(text, options) end

---Marks `items`, or a new table, as a list, so that it encodes as `[]` when empty.
---```lua
---json.encode(json.array()) --> "[]"
---```
---@param items? any[]
---@return any[]
function json.array(items) end

---Options of `json.decode`. To use them on a request, decode `req.body`.
---@class json.Options
---@field keep_nulls? boolean # Every null becomes `json.null`, so that `{"due": null}` differs from `{}` and can clear a column.
---@field big_integers? "number"|"string" # With `"string"`, an integer of 2^53 or more, either side of zero, keeps all its digits as a string. Otherwise it is rounded.

---Writes to the server's log under the plugin's name. A message is cut at 8 KiB; up to 32 fields become text of at most 2 KiB each. Lines past 1,000 in a call, or past 5,000 or 2 MiB in a second, are dropped with a warning.
---@class modula.log
log = {}

---Logs at level debug.
---```lua
---log.debug("import ended", { rows = 3 })
---```
---@param message string
---@param fields? table<string, any>
function log.debug(message, fields) end

---Logs at level info.
---```lua
---log.info("import ended", { rows = 3 })
---```
---@param message string
---@param fields? table<string, any>
function log.info(message, fields) end

---Logs at level warn.
---```lua
---log.warn("import ended", { rows = 3 })
---```
---@param message string
---@param fields? table<string, any>
function log.warn(message, fields) end

---Logs at level error.
---```lua
---log.error("import ended", { rows = 3 })
---```
---@param message string
---@param fields? table<string, any>
function log.error(message, fields) end

---Hashes, signatures, random bytes and encodings. Strings are bytes, and an input may have up to 64 MiB.
---@class modula.crypto
crypto = {}

---The SHA-256 digest, by default in lower-case hex.
---```lua
---crypto.sha256("abc"):sub(1, 8) --> "ba7816bf"
---```
---@param data string
---@param encoding? "hex"|"base64"|"raw"
---@return string
function crypto.sha256(data, encoding) end

---The HMAC-SHA-256 of `data`, by default in lower-case hex. Compare it with `crypto.equal`.
---```lua
---crypto.hmac_sha256("Jefe", "what do ya want for nothing?"):sub(1, 8) --> "5bdcc146"
---```
---@param key string
---@param data string
---@param encoding? "hex"|"base64"|"raw"
---@return string
function crypto.hmac_sha256(key, data, encoding) end

---Up to 65536 raw bytes that are fit for keys and tokens.
---```lua
---#crypto.hex_encode(crypto.random_bytes(16)) --> 32
---```
---@param count integer
---@return string
function crypto.random_bytes(count) end

---Compares in a time that depends on the lengths alone. Nil, as from a missing header, equals nothing.
---```lua
---crypto.equal("token", "t0ken") --> false
---```
---@param a string|nil
---@param b string|nil
---@return boolean
function crypto.equal(a, b) end

---Standard base64, padded, on one line.
---```lua
---crypto.base64_encode("hi") --> "aGk="
---```
---@param data string
---@return string
function crypto.base64_encode(data) end

---Reads the standard or the URL-safe alphabet, with or without padding and line breaks. Anything else gives nil and a message.
---```lua
---crypto.base64_decode("aGk=") --> "hi"
---```
---@param text string
---@return string|nil, string|nil
function crypto.base64_decode(text) end

---Two lower-case digits for each byte.
---```lua
---crypto.hex_encode("hi") --> "6869"
---```
---@param data string
---@return string
function crypto.hex_encode(data) end

---Reads pairs of digits in either case. Anything else gives nil and a message.
---```lua
---crypto.hex_decode("6869") --> "hi"
---```
---@param text string
---@return string|nil, string|nil
function crypto.hex_decode(text) end

---The clock, and dates as text. Times are Unix seconds, and text is in English, and in UTC unless a last argument names a time zone.
---@class modula.time
time = {}

---Seconds since 1970, with a fraction to the millisecond.
---```lua
---time.now() > time.parse("2025-01-01") --> true
---```
---@return number
function time.now() end

---Writes a time, by default the present in RFC 3339: `2024-05-17T09:30:00Z`. A layout of up to 256 bytes may use `%Y %y %m %B %b %d %e %j %A %a %u %w %H %I %p %M %S %L %F %T %R %s %z %Z %%` as in `strftime`; `%L` is milliseconds, and `%:z` an offset such as `+02:00`.
---```lua
---time.format(1715938200, "%e %B %Y, %R", { timezone = "Europe/Berlin" }) --> "17 May 2024, 11:30"
---```
---@param seconds? number
---@param layout? string|time.Options
---@param options? time.Options
---@return string
function time.format(seconds, layout, options) end

---Reads RFC 3339, a date alone, an SQL timestamp (`2024-05-17 09:30:00`) or an HTTP or mail date (`Fri, 17 May 2024 09:30:00 GMT`). Text with no zone is in `timezone`, or else UTC, and a time that the clocks show twice is the first. Other text, or a date or time that does not exist, gives nil and a message.
---```lua
---time.parse("2024-05-17 11:30", { timezone = "Europe/Berlin" }) --> 1715938200
---```
---@param text string
---@param options? time.Options
---@return number|nil, string|nil
function time.parse(text, options) end

---The last argument of `time.format` and `time.parse`.
---@class time.Options
---@field timezone? string # An IANA name such as `"Europe/Berlin"`, or an offset such as `"+05:30"`.

---[Text in any language](text.md). A _character_ is what a reader sees as one, such as é or 🇩🇪, however many bytes it has. An input may have 4 MiB, and bytes in it that are not UTF-8 become U+FFFD.
---@class modula.text
text = {}

---The number of characters.
---```lua
---text.len("Grüße 🇩🇪") --> 7
---```
---@param s string
---@return integer
function text.len(s) end

---The characters from `i` to `j`, counted as `string.sub` counts bytes.
---```lua
---text.sub("Привет мир", -3) --> "мир"
---```
---@param s string
---@param i integer
---@param j? integer
---@return string
function text.sub(s, i, j) end

---Shortens a text of more than `max` characters to at most that many, of which the last are `ending`, by default `…`.
---```lua
---text.truncate("Crème brûlée", 9) --> "Crème br…"
---```
---@param s string
---@param max integer
---@param ending? string
---@return string
function text.truncate(s, max, ending) end

---In lower case. A locale matters for a few languages, such as Turkish (`"tr"`).
---```lua
---text.lower("ÜBER UNS") --> "über uns"
---```
---@param s string
---@param locale? string
---@return string
function text.lower(s, locale) end

---In upper case.
---```lua
---text.upper("Straße") --> "STRASSE"
---```
---@param s string
---@param locale? string
---@return string
function text.upper(s, locale) end

---A form for searching and for unique keys, in which case, ligatures and full-width letters make no difference. With `strip_accents`, nor do the accents of Latin, Greek and Cyrillic letters.
---```lua
---text.fold("Straße") == text.fold("STRASSE") --> true
---```
---@param s string
---@param options? { strip_accents?: boolean }
---@return string
function text.fold(s, options) end

---In a normal form of Unicode, by default NFC, so that text which looks the same has the same bytes.
---```lua
---text.normalize("e\204\129") --> "é"
---```
---@param s string
---@param form? "NFC"|"NFD"|"NFKC"|"NFKD"
---@return string
function text.normalize(s, form) end

---Without the white space at either end, no-break and ideographic spaces included.
---```lua
---text.trim("  Ada\n") --> "Ada"
---```
---@param s string
---@return string
function text.trim(s) end

---Up to a million parts. The separator is plain text of up to 100 characters, and empty parts are kept. `""` splits into characters, and no separator splits at white space.
---```lua
---text.split("a.b..c", ".") --> { "a", "b", "", "c" }
---```
---@param s string
---@param separator? string
---@return string[]
function text.split(s, separator) end

---The words and numbers, without punctuation. It finds them in Chinese, Japanese and Thai too.
---```lua
---text.words("It’s 3.5 km, isn’t it?") --> { "It’s", "3.5", "km", "isn’t", "it" }
---```
---@param s string
---@return string[]
function text.words(s) end

---The words in lower-case ASCII, joined by hyphens, for use in a URL. It is `""` if there is no letter or digit.
---```lua
---text.slug("Über uns"), text.slug("Привет мир") --> "uber-uns", "privet-mir"
---```
---@param s string
---@param options? text.SlugOptions
---@return string
function text.slug(s, options) end

----1, 0 or 1, as `a` comes before, with or after `b` in a dictionary of that locale, by default English.
---```lua
---text.compare("ä", "z", "de"), text.compare("ä", "z", "sv") --> -1, 1
---```
---@param a string
---@param b string
---@param locale? string|text.CompareOptions
---@return integer
function text.compare(a, b, locale) end

---Options of `text.slug`.
---@class text.SlugOptions
---@field max_length? integer # Words that do not fit are left out. Up to 2,000; 200 if omitted.
---@field unicode? boolean # Keeps the letters of any script as they are.

---In place of the locale of `text.compare`.
---@class text.CompareOptions
---@field locale? string # A tag such as `"de"` or `"pt-BR"`.
---@field numeric? boolean # Puts "page 2" before "page 10".
---@field sensitivity? "base"|"accent"|"case"|"variant" # What counts as a difference: only letters, also accents, also case, or all three, which is the default.

---[Makes HTML, and makes it safe](text.md#html). An input may have 4 MiB, and bytes in it that are not UTF-8 become U+FFFD. One that is [too complex](text.md#limits) raises.
---@class modula.html
html = {}

---Replaces `& < > " '`, so that the text can stand in an element or in a quoted attribute.
---```lua
---html.escape("<b> & co") --> "&lt;b&gt; &amp; co"
---```
---@param s string
---@return string
function html.escape(s) end

---Keeps only the markup of text, and closes what is left open. Scripts, styles, forms, frames, comments, ids and classes go, and a link must be relative or one of `http https mailto tel`. `tags` may name fewer elements than `a abbr b bdi bdo blockquote br caption cite code col colgroup dd del details dfn div dl dt em figcaption figure h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark ol p pre q rp rt ruby s samp small span strong sub summary sup table tbody td tfoot th thead time tr u ul var wbr`.
---```lua
---html.sanitize('<p onclick="x()">Hi<script>x()</script>') --> "<p>Hi</p>"
---```
---@param s string
---@param options? { tags?: string[] }
---@return string
function html.sanitize(s, options) end

---The text that a reader would see, with entities decoded and each block on a line of its own. It is plain text, so escape it before it goes into a page.
---```lua
---html.strip("<h1>Fish &amp; chips</h1><p>Daily</p>") --> "Fish & chips\nDaily"
---```
---@param s string
---@return string
function html.strip(s) end

---Renders CommonMark, with tables and `~~strikethrough~~`. HTML in the text is escaped, and `javascript:` and its like make no link. `html = true` lets HTML through, which is safe only for text that you trust, or before `html.sanitize`.
---```lua
---html.markdown("*Hi* <b>") --> "<p><em>Hi</em> &lt;b&gt;</p>\n"
---```
---@param s string
---@param options? { html?: boolean }
---@return string
function html.markdown(s, options) end

---Renders a Mustache template. `{{name}}` is escaped and `{{{name}}}` is not. A section is skipped for nil, false, `json.null`, `""` and an empty table. No function or metamethod is called. The template and its partials may have 256 KiB.
---```lua
---html.render("{{#tags}}<i>{{.}}</i>{{/tags}}", { tags = { "R&D" } }) --> "<i>R&amp;D</i>"
---```
---@param template string
---@param data? any
---@param partials? table<string, string>
---@return string
function html.render(template, data, partials) end

---[Builds and reads URLs](text.md#urls). An input may have 1 MiB, and a query 1000 fields. All but `url.parse` work on bytes, whether or not they are UTF-8.
---@class modula.url
url = {}

---Makes one segment of a path, or one name or value of a query. Only letters, digits and `-._~` stay as they are.
---```lua
---url.encode("a/b é") --> "a%2Fb%20%C3%A9"
---```
---@param s string
---@return string
function url.encode(s) end

---The reverse. A `+` stays a plus. A `%` without two hex digits gives nil and a message.
---```lua
---url.decode("a%2Fb%20%C3%A9") --> "a/b é"
---```
---@param s string
---@return string|nil, string|nil
function url.decode(s) end

---Writes a table as a query or a form, sorted by name and without a `?`. A list repeats its name. Given a string, it reads one instead, and returns two tables like `req.query` and `req.query_values`.
---```lua
---url.query({ q = "fish & chips", tag = { "a", "b" } }) --> "q=fish%20%26%20chips&tag=a&tag=b"
---```
---@param fields table<string, any>|string
---@return any, any
function url.query(fields) end

---Reads a URL of up to 16 KiB as a browser does, relative to `base` if that is given. Bytes that are not UTF-8 become U+FFFD. What is no URL gives nil and a message.
---```lua
---url.parse("../b?page=2", "https://example.com/a/").href --> "https://example.com/b?page=2"
---```
---@param s string
---@param base? string
---@return url.Parts|nil, string|nil
function url.parse(s, base) end

---What `url.parse` gives.
---@class url.Parts
---@field href string # The whole URL, in ASCII.
---@field scheme string # Such as `https`, in lower case. Check it before you link to a URL.
---@field user? string # Decoded.
---@field password? string # Decoded.
---@field host? string # Without the port. An international name is in its `xn--` form.
---@field port? integer # Nil for the scheme's usual one.
---@field path string # Still encoded.
---@field query table<string, string> # The first value of each parameter, decoded.
---@field query_values table<string, string[]> # All values of each.
---@field query_string? string # What follows the `?`, still encoded.
---@field fragment? string # What follows the `#`, still encoded.

---[Reads and writes CSV](text.md#csv) for spreadsheets.
---@class modula.csv
csv = {}

---The rows of up to 8 MiB of CSV, without the blank ones. Every cell is a string, and loses the apostrophe that `csv.encode` puts before a formula. A file that cannot be read gives nil and a message that names the row.
---```lua
---csv.decode("name;city\nAda;London", { header = true })[1] --> { name = "Ada", city = "London" }
---```
---@param s string
---@param options? csv.DecodeOptions
---@return table[]|nil, string[]|string|nil
function csv.decode(s, options) end

---Writes rows that are lists, or that have the fields in `columns`. A string that a spreadsheet would run as a formula gets an apostrophe, which keeps it text. So does a formula within one, after a line break or what another dialect splits on. Bytes that are not UTF-8 become U+FFFD.
---```lua
---csv.encode({ { "Ada", "=1+1", -2 } }) --> "Ada,'=1+1,-2\r\n"
---```
---@param rows table[]
---@param options? csv.EncodeOptions
---@return string
function csv.encode(rows, options) end

---Options of `csv.decode`.
---@class csv.DecodeOptions
---@field header? boolean # The first row names the columns. Each row is then keyed by those names, and the second result lists them.
---@field delimiter? string # Omitted: a comma, semicolon or tab, whichever the first 20 lines show.
---@field skip? integer # Rows to pass over at the start, such as a title. Blank ones count.
---@field trim? boolean # Drops the spaces around each cell, except inside quotes.
---@field encoding? string # Such as `"windows-1252"` or `"shift_jis"`. Without it, a file that is not UTF-8, UTF-16 or UTF-32 is refused.

---Options of `csv.encode`.
---@class csv.EncodeOptions
---@field columns? string[] # The fields to write, in order. Their names are the first row.
---@field header? boolean # False leaves out that row.
---@field delimiter? string # A comma if omitted.
---@field bom? boolean # Starts with a byte-order mark, without which Excel does not read UTF-8.

---Builds the views that screens and field interfaces yield. Each function returns a plain table keyed by its parameter names. Cursors count from 0. Only a form takes keys by itself: for the other widgets, the plugin handles them.
---@class modula.tui
tui = {}

---Up to 12 columns side by side. The hints are shown as the keys of the screen.
---```lua
---tui.grid({ tui.column(12, { tui.cell("Notes", 1, tui.text({ "Milk" })) }) }, { { key = "q", label = "quit" } })
---```
---@param columns table[]
---@param hints? tui.Hint[]
---@return table
function tui.grid(columns, hints) end

---Cells from top to bottom, `span` twelfths wide. The last column takes what is left.
---```lua
---tui.column(4, { tui.cell("Notes", 1, tui.text({ "Milk" })) })
---```
---@param span integer
---@param cells table[]
---@return table
function tui.column(span, cells) end

---A framed primitive. `height` is its weight among its column's cells.
---```lua
---tui.cell("Notes", 1, tui.text({ "Milk" }))
---```
---@param title string
---@param height number
---@param content tui.Primitive
---@return table
function tui.cell(title, height, content) end

---Up to 10,000 items. It scrolls to keep the cursor in view.
---```lua
---tui.list({ { label = "Milk" }, { label = "Tea", bold = true } }, 0)
---```
---@param items tui.Item[]
---@param cursor? integer
---@return tui.Primitive
function tui.list(items, cursor) end

---Labels and their values.
---```lua
---tui.detail({ { label = "Title", value = "Milk" } })
---```
---@param fields tui.Field[]
---@return tui.Primitive
function tui.detail(fields) end

---Lines of text, wrapped to the width.
---```lua
---tui.text({ "Plain", { text = "Bold", bold = true } })
---```
---@param lines (string|tui.Line)[]
---@return tui.Primitive
function tui.text(lines) end

---Up to 10,000 rows. A cell is shown as `tostring` shows it.
---```lua
---tui.table({ "Title", "Votes" }, { { "Milk", 1 }, { "Tea", 5 } }, 0)
---```
---@param headers string[]
---@param rows any[][]
---@param cursor? integer
---@return tui.Primitive
function tui.table(headers, rows, cursor) end

---One line of text being typed.
---```lua
---tui.input("title", "", "Name the note")
---```
---@param id string
---@param value? string
---@param placeholder? string
---@return tui.Primitive
function tui.input(id, value, placeholder) end

---One choice of up to 10,000.
---```lua
---tui.select_field("size", { { label = "Small", value = "s" }, { label = "Large", value = "l" } }, 1)
---```
---@param id string
---@param options { label: string, value: string }[]
---@param selected? integer
---@return tui.Primitive
function tui.select_field(id, options, selected) end

---Up to 10,000 visible nodes, 20 deep. The cursor counts the visible ones.
---```lua
---tui.tree({ { label = "Drinks", expanded = true, children = { { label = "Tea" } } } }, 0)
---```
---@param nodes tui.Node[]
---@param cursor? integer
---@return tui.Primitive
function tui.tree(nodes, cursor) end

---A bar, filled by `value` from 0 to 1.
---```lua
---tui.progress(3 / 4, "Importing")
---```
---@param value number
---@param label? string
---@return tui.Primitive
function tui.progress(value, label) end

---Up to 50 fields that the operator fills in. The screen is resumed with `{ type = "submit", id, values }` once they pass the checks, or with `{ type = "cancel", id }`. A view has at most one form.
---```lua
---tui.form("note", { { name = "title", label = "Title", required = true }, { name = "done", type = "checkbox" } }, { submit = "Add" })
---```
---@param id string
---@param fields tui.FormField[]
---@param options? tui.FormOptions
---@return tui.Primitive
function tui.form(id, fields, options) end

---A widget. Set these further fields on the table that a constructor returns.
---@class tui.Primitive
---@field type string # Set by the constructor.
---@field empty_text? string # Of a list: shown when it has no items.
---@field title? string # Of a detail: a heading.
---@field focused? boolean # Of an input or a select: marks it as the one that takes keys.
---@field char_limit? integer # Of an input: the most characters that are shown.

---A key and what it does.
---@class tui.Hint
---@field key string # Such as `enter`.
---@field label string # Such as `open`.

---An item of a list.
---@class tui.Item
---@field label string # What is shown.
---@field id? string # For the plugin's own use.
---@field faint? boolean # Dims it.
---@field bold? boolean # Makes it bold.

---A row of a detail.
---@class tui.Field
---@field label string # On the left.
---@field value string # On the right, wrapped.
---@field faint? boolean # Dims it.

---A styled line of text.
---@class tui.Line
---@field text string # What is shown.
---@field bold? boolean # Makes it bold.
---@field faint? boolean # Dims it.
---@field accent? boolean # Uses the console's accent colour.
---@field style? { fg?: string, bg?: string } # Colours: `#rgb`, `#rrggbb`, `0` to `255`, or one of the eight ANSI names such as `red`.

---A field of a form.
---@class tui.FormField
---@field name string # Its key in `values`: a letter, then letters, digits, `_`, `-` or `.`.
---@field type? "text"|"textarea"|"number"|"checkbox"|"select"|"password" # `text` if omitted.
---@field label? string # The name, if omitted.
---@field value? string|number|boolean # What it starts with, up to 64 KiB. A checkbox is ticked by `true` or 1. A password always starts empty.
---@field help? string # Shown with the field.
---@field error? string # What is wrong with it. What the operator typed stays in the form.
---@field placeholder? string # Shown while it is empty.
---@field required? boolean # It must be filled in, chosen or ticked.
---@field min? number # Of a number: the least.
---@field max? number # Of a number: the most.
---@field max_length? integer # Of text: the most characters.
---@field options? (string|{ label: string, value: string })[] # Of a select: up to 500. The value comes back as a string.

---The rest of a form.
---@class tui.FormOptions
---@field submit? string # The label of its button; `Save` if omitted.
---@field cancel? string|false # The label of the other button; `Cancel` if omitted. `false` leaves it out.
---@field error? string # What is wrong with the form as a whole.

---A node of a tree.
---@class tui.Node
---@field label string # What is shown.
---@field id? string # For the plugin's own use.
---@field expanded? boolean # Shows its children.
---@field children? tui.Node[] # The nodes below it.

---Only in `test/*.test.lua`, whose global `test_*` functions `modula plugin test` runs. Each test gets a freshly loaded plugin with no data.
---@class modula.test
test = {}

---The value is neither nil nor false. Like every assertion it tells whether it held, and the test goes on either way.
---```lua
---test.assert(db.exists("notes"), "there are notes") --> true
---```
---@param value any
---@param message? string
---@return boolean
function test.assert(value, message) end

---The two are equal. Tables are compared by their contents, at any depth.
---```lua
---test.assert_eq({ "visits" }, kv.keys()) --> true
---```
---@param expected any
---@param actual any
---@param message? string
---@return boolean
function test.assert_eq(expected, actual, message) end

---The two differ in their contents.
---```lua
---test.assert_neq(db.ulid(), db.ulid()) --> true
---```
---@param a any
---@param b any
---@param message? string
---@return boolean
function test.assert_neq(a, b, message) end

---The value is nil.
---```lua
---test.assert_nil(kv.get("missing")) --> true
---```
---@param value any
---@param message? string
---@return boolean
function test.assert_nil(value, message) end

---The value is not nil.
---```lua
---test.assert_not_nil(kv.get("visits")) --> true
---```
---@param value any
---@param message? string
---@return boolean
function test.assert_not_nil(value, message) end

---The text holds `part`, which is not a pattern.
---```lua
---test.assert_contains("title is required", "title") --> true
---```
---@param text string|nil
---@param part string
---@param message? string
---@return boolean
function test.assert_contains(text, part, message) end

---Calling `fn` raises an error, whose text holds `part` if that is given.
---```lua
---test.assert_error(function() json.decode("{") end, "invalid JSON") --> true
---```
---@param fn fun()
---@param part? string
---@param message? string
---@return boolean
function test.assert_error(fn, part, message) end

---Runs `fn` before each of the file's tests. The last call wins.
---```lua
---test.setup(function() kv.set("visits", 41) end)
---```
---@param fn fun()
function test.setup(fn) end

---Runs `fn` after each of the file's tests, even one that raised. The last call wins.
---```lua
---test.teardown(function() test.assert_nil(kv.get("lost")) end)
---```
---@param fn fun()
function test.teardown(fn) end

---Calls a route as a client would. The path is the whole one, `/api/v1/plugins/<name>/items?page=2`, or just what follows the plugin's name.
---```lua
---test.request("GET", "/hello/Ada").body --> "Hello, Ada"
---```
---@param method string
---@param path string
---@param options? test.RequestOptions
---@return test.Response
function test.request(method, path, options) end

---Answers the outbound requests to `host/path`, whatever query the URL has, until the test ends. The first mock that matches is used. A request with no mock gets an `error`: none reaches the network. A mocked host need not be registered, but the log then warns that a server would refuse it.
---```lua
---test.mock_request("GET", "https://api.example.com/rates", { json = { eur = 1.1 } })
---```
---@param method string
---@param url string
---@param response? test.Mock
function test.mock_request(method, url, response) end

---The outbound requests of this test that would have reached the network, oldest first, mocked or not.
---```lua
---test.sent_requests()[1].url --> "https://api.example.com/notes"
---```
---@return test.SentRequest[]
function test.sent_requests() end

---Opens a screen, 80 by 21 and as an admin unless told. It raises for a user whose role the screen does not declare. If the screen raises or times out, now or at a later key, so does the test.
---```lua
---test.screen("main").cells.Notes --> "Milk"
---```
---@param name string
---@param options? { params?: table<string, string>, user?: test.User, width?: integer, height?: integer }
---@return test.Ui
function test.screen(name, options) end

---Opens a field interface, as `test.screen` opens a screen. A commit writes no content.
---```lua
---test.interface("picker", { value = "red" }).state --> "view"
---```
---@param name string
---@param options? { value?: string, config?: table<string, string>, user?: test.User, width?: integer, height?: integer }
---@return test.Ui
function test.interface(name, options) end

---Presses keys, such as `"j"` and `"enter"`.
---```lua
---test.press(ui, "down", "enter")
---```
---@param ui test.Ui
---@param ... string
function test.press(ui, ...) end

---Presses the key of each character.
---```lua
---test.type(ui, "Green tea")
---```
---@param ui test.Ui
---@param text string
function test.type(ui, text) end

---Answers a `confirm`.
---```lua
---test.press(ui, "d") test.answer(ui, true)
---```
---@param ui test.Ui
---@param accepted boolean
function test.answer(ui, accepted) end

---Fills in the form and submits it. The other fields keep what they hold. If a check fails, `ui.form.errors` says which, and the screen is not resumed.
---```lua
---test.submit(test.screen("add"), { title = "Cocoa" })
---```
---@param ui test.Ui
---@param values? table<string, string|number|boolean>
function test.submit(ui, values) end

---Cancels the form.
---```lua
---test.cancel(test.screen("add"))
---```
---@param ui test.Ui
function test.cancel(ui) end

---Changes the size.
---```lua
---test.resize(ui, 40, 10)
---```
---@param ui test.Ui
---@param width integer
---@param height integer
function test.resize(ui, width, height) end

---Runs the hooks of one event and waits for them. Before a write it gives `nil, row` with the edits that were kept, or `err, nil, {code, message, details}`. After a write it gives nil, and then the error of a hook that failed on its last retry. `before_read` gives `response, state, err`, and `after_read` takes that state and gives `headers, err`, and then the edited content if a hook has `writes`.
---```lua
---select(2, test.fire_hook("before_create", "content_data", { title = "News" })).slug --> "news"
---```
---@param event "before_create"|"after_create"|"before_update"|"after_update"|"before_delete"|"after_delete"|"before_publish"|"after_publish"|"before_archive"|"after_archive"|"before_read"|"after_read"
---@param table string
---@param data? table<string, any>
---@param state? table<string, any>
---@return any, any, any
function test.fire_hook(event, table, data, state) end

---Runs a job and waits for it. Gives nil, or the error if it failed. In a test no job runs on its schedule.
---```lua
---test.fire_job("tidy") --> nil
---```
---@param name string
---@return string?
function test.fire_job(name) end

---Runs the tasks that are due, and those that they enqueue, with their retries at once. With `later`, as if that many seconds had passed. Gives how many succeeded, and the error of the first that failed for good. In a test no task runs by itself.
---```lua
---test.run_tasks() --> 0
---```
---@param later? number
---@return integer, string?
function test.run_tasks(later) end

---Reloads the plugin with these settings on top of its present ones, until the test ends. `json.null` unsets one. Stored data stays. It raises if the plugin does not load.
---```lua
---test.settings({ page_size = 5 })
---```
---@param values table<string, any>
function test.settings(values) end

---What a test sends to a route.
---@class test.RequestOptions
---@field json? any # A value to send as JSON.
---@field body? string # Sent as it is, as `application/json` unless `headers` names a type.
---@field form? table<string, string|string[]> # The text fields of a form. Without `files` it is URL-encoded.
---@field files? table<string, http.File|http.File[]> # The files of a multipart form. `content_type` may be left out.
---@field headers? table<string, string> # Request headers.
---@field site_path? string # Asks for this path, as if `plugin_paths` led from it to the route.
---@field auth? "admin"|"editor"|"viewer"|"none" # The role of the signed-in user; `admin` if omitted.

---What the client of a route receives.
---@class test.Response
---@field status integer # The HTTP status.
---@field headers table<string, string> # By lower-case name.
---@field body string # The body, as it was sent.
---@field json? any # The body, if it is valid JSON.

---How a mocked server answers.
---@class test.Mock
---@field status? integer # 200 if omitted.
---@field json? any # The body. The plugin gets it as `json` even without `parse_json`.
---@field body? string # The body, as it is.
---@field headers? table<string, string> # Response headers.
---@field error? string # Fails as the network would, with this reason.
---@field query? table<string, any> # It answers only requests whose query has these fields.
---@field form? table<string, any> # It answers only requests whose form has these fields.
---@field times? integer # How many requests it answers before the next mock takes over.

---An outbound request, as its server would see it.
---@class test.SentRequest
---@field method string # In upper case.
---@field url string # The whole URL.
---@field query? table<string, string> # The first value of each field of its query.
---@field form? table<string, string> # The same, of a body that is a form.
---@field headers table<string, string> # By lower-case name.
---@field body string # The body, as it was sent.
---@field json? any # The body, if it is valid JSON.

---An open screen or interface, as it is after the last event.
---@class test.Ui
---@field state "view"|"confirm"|"commit"|"cancel"|"navigate"|"quit" # What it yielded last. Only `view` takes keys.
---@field text string # What the operator sees: each cell's title and visible lines, then the hints. The cursor's row starts with `›`. Of a `confirm`: its title and message.
---@field cells table<string, string> # The visible lines of each cell, by its title.
---@field toast? string # The toast that the last event brought.
---@field value? string # Of a `commit`.
---@field target? { plugin: string, screen: string, params?: table<string, string> } # Of a `navigate`.
---@field form? { id: string, values: table<string, string|boolean>, errors: table<string, string>, error?: string } # Of a view with a form: what each field holds, as text or a tick, and the errors by field.

---Who opens a screen.
---@class test.User
---@field role? string # `admin` if omitted.
---@field id? string # `test-` and the role, if omitted.
---@field name? string # The role, if omitted.
