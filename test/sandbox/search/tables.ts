// Lua that the tests of search share.

/** The table `t`. */
export const define = (search = '{ "title", "body" }', table = 't') =>
  `db.define_table("${table}", { search = ${search}, columns = {
    { name = "title", type = "text" }, { name = "body", type = "text" }, { name = "n", type = "integer" } } }) `;

/** `find` gives the ids that a search finds, as one string. */
export const FIND = `local function find(query, options, name)
  local ids = {}
  for at, row in ipairs(assert(db.search(name or "t", query, options))) do ids[at] = row.id end
  return table.concat(ids, " ")
end `;
