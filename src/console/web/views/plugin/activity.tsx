import type { LaneInfo, PluginOverview, Series } from '../../../../admin/wire.js';
import { driftInWords } from '../../../client/plan-words.js';
import {
  Badge,
  Card,
  count,
  Disclosure,
  duration,
  Empty,
  Heading,
  Loaded,
  plural,
  reader,
  Row,
  Rows,
  size,
  span,
  useLoad,
  type Content,
} from '../../kit/index.js';
import { BarChart } from './chart.js';
import type { TabProps } from './tab.js';

const ROUTES = {
  closed: ['good', 'Working'],
  open: ['bad', 'Paused'],
  'half-open': ['warn', 'Trying again'],
} as const;

const ISOLATION = {
  full: ['good', 'Full', 'Even if it got out of the sandbox, it could reach only its own data.'],
  partial: [
    'warn',
    'Partial',
    'If it got out of the sandbox, it could reach more of the database than its own data. Whoever runs the server can change that.',
  ],
  none: ['warn', 'Sandbox only', 'There is no second wall. Whoever runs the server can add it.'],
} as const;

const LANES: Readonly<Record<string, string>> = {
  general: 'For requests and background work',
  reserved: 'For checks before content is saved',
  ui: 'For its screens',
  core: "For reaching the site's own tables",
};

export function ActivityTab({ plugin }: TabProps): Content {
  return (
    <Loaded from={useLoad(() => reader().series(plugin.name), [plugin.name])}>
      {(series) => (
        <>
          <Charts {...series} />
          <div class="pair">
            <Health {...plugin} />
            <Memory {...plugin} />
          </div>
          <Drift {...plugin} />
          <Isolation {...plugin} />
        </>
      )}
    </Loaded>
  );
}

function Charts({ points, step_seconds: step }: Series): Content {
  const period = `the last ${span(step * points.length)}`;
  const requests = points.reduce((total, point) => total + point.requests, 0);
  const errors = points.reduce((total, point) => total + point.errors, 0);
  if (requests === 0)
    return (
      <Card>
        <Empty title="No requests">Nobody has used its web addresses in {period}.</Empty>
      </Card>
    );
  const slowest = Math.max(...points.map((point) => point.p95_ms ?? 0));
  const mean =
    points.reduce((ms, point) => ms + point.requests * (point.mean_ms ?? 0), 0) / requests;
  return (
    <div class="pair">
      <BarChart
        title={`Requests per ${span(step)}`}
        summary={`${plural(requests, 'request')} and ${plural(errors, 'error')} in ${period}.`}
        layers={['requests', 'errors']}
        alarming
        bars={points.map(({ time, ...point }) => ({
          time,
          values: [point.requests, point.errors],
        }))}
        format={count}
      />
      <BarChart
        title="Time to answer"
        summary={`${duration(mean)} on average. At its slowest, 19 in 20 took under ${duration(slowest)}.`}
        layers={['slower ones', 'average']}
        bars={points.map(({ time, p95_ms, mean_ms }) => ({
          time,
          values: [p95_ms ?? 0, mean_ms ?? 0],
        }))}
        format={duration}
      />
    </div>
  );
}

function Health(plugin: PluginOverview): Content {
  const { circuit_breaker_errors: failures, tripped_hooks: hooks } = plugin;
  const off = plugin.state !== 'running' && <Badge tone="plain">Not running</Badge>;
  const [tone, word] = ROUTES[plugin.circuit_breaker_state];
  return (
    <Card>
      <Heading title="Health" note="A part that keeps failing is paused, to protect the site." />
      <Rows>
        <Row aside={off || <Badge tone={tone}>{word}</Badge>}>
          Answering requests
          {failures > 0 && <p class="small quiet">{plural(failures, 'failure')} in a row</p>}
        </Row>
        <Row
          aside={
            off ||
            (hooks.length > 0 ? (
              <Badge tone="bad">{count(hooks.length)} paused</Badge>
            ) : (
              <Badge tone="good">Nothing paused</Badge>
            ))
          }
        >
          Acting on content
          {hooks.map((hook) => (
            <p key={hook} class="quiet">
              <code>{hook}</code>
            </p>
          ))}
        </Row>
      </Rows>
    </Card>
  );
}

function Isolation({ isolation }: PluginOverview): Content {
  if (!isolation) return null;
  const [tone, word, meaning] = ISOLATION[isolation.level];
  return (
    <Card>
      <Heading
        title="Isolation"
        note="Every plugin runs in a sandbox. The server can put a second wall around it."
      />
      <Rows>
        <Row aside={<Badge tone={tone}>{word}</Badge>}>
          {meaning}
          {isolation.left_open.map((what) => (
            <p key={what} class="small quiet">
              Left open: {what}.
            </p>
          ))}
        </Row>
      </Rows>
    </Card>
  );
}

function Memory({ lanes }: PluginOverview): Content {
  const detail = ({ role, vms, in_use: busy, pid }: LaneInfo): string =>
    `${role} lane: ${pid === null ? 'not started' : `process ${pid}`}, ${busy} of ${plural(vms, 'VM')} busy`;
  return (
    <Card>
      <Heading title="Memory" note="What the plugin takes up on this server." />
      {lanes.length === 0 ? (
        <Empty title="None">The plugin is not running.</Empty>
      ) : (
        <>
          <Rows>
            {lanes.map(({ role, pid, memory_bytes: bytes }) => (
              <Row
                key={role}
                aside={pid === null ? <span class="quiet">Not in use</span> : size(bytes)}
              >
                {LANES[role] ?? role}
              </Row>
            ))}
          </Rows>
          <footer>
            <Disclosure>
              <pre>{lanes.map(detail).join('\n')}</pre>
            </Disclosure>
          </footer>
        </>
      )}
    </Card>
  );
}

function Drift({ name, schema_drift: differences }: PluginOverview): Content {
  return (
    differences.length > 0 && (
      <Card>
        <Heading
          title="Where its tables differ from what it expects"
          note="Its author can mend these in a new version."
        />
        <Rows>
          {differences.map((one) => (
            <Row>{driftInWords(name, one)}</Row>
          ))}
        </Rows>
      </Card>
    )
  );
}
