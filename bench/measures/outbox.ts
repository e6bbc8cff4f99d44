import { alternate, FEWEST_ROUNDS, result, type Result } from '../compare.js';
import { peakMib } from '../proc.js';
import { cleanUp, startServe } from '../servers.js';

const EDITS = 140;
const BODY = 'x'.repeat(1_000_000);
const SLOW = `hooks.on("after_update", "content_data", function()
  local stop = time.now() + 1
  while time.now() < stop do end
end)`;

/** The host's peak memory over edits of a large row, and the first of their after-hooks. */
async function peak(plugins: Record<string, string>): Promise<number> {
  const { url, token, pid } = await startServe(plugins, { plugin_max_outbox_mb: 1024 });
  const send = async (method: string, path: string, row: object): Promise<{ id: string }> => {
    const response = await fetch(`${url}/api/v1/contentdata${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify(row),
    });
    if (!response.ok) throw new Error(`${method}: ${response.status} ${await response.text()}`);
    return (await response.json()) as { id: string };
  };
  const { id } = await send('POST', '', { title: 'Large', body: BODY });
  for (let edit = 0; edit < EDITS; edit++) await send('PUT', `?q=${id}`, { title: `Edit ${edit}` });
  // Time to claim from the whole backlog.
  await new Promise((resolve) => setTimeout(resolve, 8000));
  const mib = peakMib(pid);
  await cleanUp();
  return mib;
}

export async function* outbox(): AsyncGenerator<Result> {
  const { slow, none } = await alternate(FEWEST_ROUNDS, {
    slow: () => peak({ one: SLOW, two: SLOW, three: SLOW }),
    none: () => peak({}),
  });
  const measure = `peak memory: ${EDITS} edits of 1 MB with three slow plugins`;
  yield result(measure, 'MiB', slow, none, ['<=', 3]);
}
