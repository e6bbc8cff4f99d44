import type { Build } from '../build.js';
import { ADMIN, type Server } from '../server.js';
import { onProbeSite } from './probe-site.js';

const PROMETHEUS = `${ADMIN}/metrics/prometheus`;

interface JsonMetric {
  readonly Name: string;
  readonly Type: string;
  readonly Labels: Readonly<Record<string, string>>;
}

/** Each metric with its type, and each of its labels as `name{label}`, in both formats. */
export function metricNames(build: Build): Promise<string[]> {
  return onProbeSite(build, async (server) => {
    await causeEverySeries(server);
    const text = await (await server.send('GET', PROMETHEUS)).text();
    const json = await server.json<Record<string, JsonMetric>>('GET', `${ADMIN}/metrics`);
    return [
      ...[...text.matchAll(/^# TYPE (.*)/gm)].map(([, nameAndType = '']) => nameAndType),
      ...[...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, labels = '']) =>
        [...labels.matchAll(/(\w+)="(?:[^"\\]|\\.)*"/g)].map(([, label]) => `${name}{${label}}`),
      ),
      ...Object.values(json).flatMap(({ Name, Type, Labels }) => [
        `${Name} ${Type}`,
        ...Object.keys(Labels).map((label) => `${Name}{${label}}`),
      ]),
    ];
  });
}

/** A series shows its labels only once its event has happened. */
async function causeEverySeries(server: Server): Promise<void> {
  await server.json('POST', '/api/v1/plugins/probe/fetch', { url: `${server.url}/api/v1/health` });
  await server.json('POST', '/api/v1/contentdata', { title: 'Probe' });
  await server.until(`${ADMIN}/plugins/probe/events`, /"events":\[\]/);
  await server.crashLane('probe');
  await server.until(PROMETHEUS, /"died"/);
  await server.until('/api/v1/plugins/probe/ping', /^pong$/);
}
