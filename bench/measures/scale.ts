import { alternate, FEWEST_ROUNDS, result, type Result } from '../compare.js';
import { load, type Workload } from '../load.js';
import { admin, outboxEmpty, startServe, type Server } from '../servers.js';
import { contentWrite, echo, hello, hookOn, list, WORKLOADS_PLUGIN } from '../workloads.js';
import { writeRate } from './hooks.js';

/** Ten times the work may cost ten times as much. A look-up among ten times as many should cost no more. */
const LINEAR = ['<=', 11] as const;
const FLAT = ['<=', 1.2] as const;

type Cost = () => Promise<number>;

async function growth(
  measure: string,
  usual: Cost,
  tenfold: Cost,
  target: Result['target'],
  rounds = 5,
): Promise<Result> {
  const samples = await alternate(rounds, { usual, tenfold });
  return result(measure, 'µs', samples.tenfold, samples.usual, target);
}

function perRequest(server: Server, workload: Workload): Cost {
  return async () => 1e6 / (await load(server.url, workload, 700)).perSecond;
}

function withRoutes(count: number): Promise<Server> {
  const own = WORKLOADS_PLUGIN.split('http.handle(').length - 1;
  const padding = `for n = 1, ${count - own} do http.handle("GET", "/r" .. n .. "/{id}", print) end\n`;
  return startServe({ workloads: padding + WORKLOADS_PLUGIN }, { plugin_max_routes: count });
}

function fromAddresses(count: number): Workload {
  let next = 0;
  const address = (n: number): string => `2001:db8::${(n >> 16) + 1}:${(n & 0xffff).toString(16)}`;
  return { ...hello, headers: () => `X-Forwarded-For: ${address(next++ % count)}\r\n` };
}

/** Each write leaves ten events, which pile up behind a gate. The clock runs from opening it. */
async function backlog(): Promise<(events: number) => Cost> {
  const gated = `
    for _ = 1, 10 do hooks.on("after_create", "content_data", function(data)
      while data.title == "gate" and not kv.get("open") do for _ = 1, 100000 do end end
    end) end
    http.handle("GET", "/{state}", function(req) kv.set("open", req.params.state == "open") return {} end, {public = true})`;
  const server = await startServe({ gated }, { plugin_timeout: 120, plugin_hook_max_ops: 1e9 });
  const write = contentWrite(server.token);
  const post = (body: string | undefined): Promise<string> =>
    fetch(server.url + write.path, {
      method: 'POST',
      body,
      headers: { authorization: `Bearer ${server.token}` },
    }).then((response) => response.text());
  return (events) => async () => {
    await fetch(`${server.url}/api/v1/plugins/gated/closed`);
    await post('{"title":"gate"}');
    for (let made = 10; made < events; made += 10) await post(write.body);
    const { counts } = await admin<{ counts: { waiting: number } }>(
      server,
      'GET',
      '/plugins/gated/events',
    );
    if (counts.waiting !== events)
      throw new Error(`the backlog is ${counts.waiting}, not ${events}`);
    const start = performance.now();
    await fetch(`${server.url}/api/v1/plugins/gated/open`);
    await outboxEmpty(server);
    return ((performance.now() - start) * 1000) / events;
  };
}

/** How the cost of one operation grows at ten times the usual size. */
export async function* scale(): AsyncGenerator<Result> {
  const server = await startServe(
    { workloads: WORKLOADS_PLUGIN },
    { plugin_trusted_proxies: ['127.0.0.1'] },
  );
  yield await growth(
    '200 rows returned against 20',
    perRequest(server, list(20)),
    perRequest(server, list(200)),
    LINEAR,
  );
  yield await growth(
    'a JSON body of 40 KiB against 4',
    perRequest(server, echo(4)),
    perRequest(server, echo(40)),
    LINEAR,
  );
  yield await growth(
    '20,000 client addresses against 2,000',
    perRequest(server, fromAddresses(2000)),
    perRequest(server, fromAddresses(20_000)),
    FLAT,
  );
  yield await growth(
    '500 routes against 50',
    perRequest(await withRoutes(50), hello),
    perRequest(await withRoutes(500), hello),
    FLAT,
  );

  const withHooks = async (count: number): Promise<Cost> => {
    const hooked = await startServe({
      guard: (hookOn('before_create') + hookOn('after_create')).repeat(count),
    });
    return async () => 1e6 / (await writeRate(hooked, 700));
  };
  yield await growth(
    'a write with 20 hooks against 2',
    await withHooks(1),
    await withHooks(10),
    LINEAR,
  );
  const drain = await backlog();
  yield await growth(
    'one event of a backlog of 20,000 against 2,000',
    drain(2000),
    drain(20_000),
    FLAT,
    FEWEST_ROUNDS,
  );
}
