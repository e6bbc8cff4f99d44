import { startCms } from '../../support/cms.js';

/**
 * Starts a server whose one plugin holds every Lua expression of `sources`. The function that it
 * gives runs one, and resolves to `{ values }` or `{ error }`. With `measure`, a long result is its size.
 */
export async function startEvaluator(sources, { config = {}, measure = false } = {}) {
  const cms = await startCms(
    {
      probe: `
        local calls = 0
        local cases = {${sources.map((source) => `function() return ${source}\nend`).join(',\n')}}
        local function answer(ok, ...)
          if not ok then return { error = tostring(...) } end
          local values = json.array()
          for at = 1, select("#", ...) do
            local value = select(at, ...)
            if ${measure} and (type(value) == "table" or type(value) == "string" and #value > 300) then value = #value end
            if value == nil then value = json.null end
            values[at] = value
          end
          return { values = values }
        end
        http.handle("GET", "/{case}", function(req) return { json = answer(pcall(cases[tonumber(req.params.case)])) } end)`,
    },
    config,
  );
  const evaluate = async (source) => (await cms.route(`probe/${sources.indexOf(source) + 1}`)).json;
  return { cms, evaluate };
}
