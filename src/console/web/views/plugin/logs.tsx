import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { LogEntry } from '../../../../admin/wire.js';
import {
  Badge,
  Card,
  Disclosure,
  Empty,
  Heading,
  Loaded,
  Moment,
  reader,
  Select,
  useLoad,
  type Content,
} from '../../kit/index.js';
import type { TabProps } from './tab.js';

const MOST_LINES = 500;

const LEVELS = [
  ['debug', 'All levels'],
  ['info', 'Info and above'],
  ['warn', 'Warnings and errors'],
  ['error', 'Errors'],
] as const;

const TONES = { debug: 'plain', info: 'plain', warn: 'warn', error: 'bad' } as const;

type Line = readonly [key: string, entry: LogEntry];

function rank(level: string): number {
  return LEVELS.findIndex(([name]) => name === level);
}

export function LogsTab({ plugin: { name } }: TabProps): Content {
  const [least, setLeast] = useState<LogEntry['level']>('debug');
  const [paused, setPaused] = useState(false);
  const read = useRef({ lines: [] as Line[], position: {} }).current;
  const load = useLoad(async () => {
    if (paused) return read.lines;
    const { entries, next, stream } = await reader().logs(name, {
      limit: MOST_LINES,
      ...read.position,
    });
    // By key, because two refreshes may overlap, and servers may take turns to answer.
    const added = entries.map((entry): Line => [`${stream} ${entry.seq}`, entry]);
    read.position = { after: next, stream };
    return (read.lines = [...new Map([...read.lines, ...added])].slice(-MOST_LINES));
  }, [paused]);
  return (
    <Loaded from={load}>
      {(lines) => {
        const shown = lines.filter(([, { level }]) => rank(level) >= rank(least));
        return (
          <Card>
            <Heading
              title="Logs"
              note={paused ? 'Paused.' : `Live: the last ${MOST_LINES} lines on this server.`}
            >
              <Select label="Level" options={LEVELS} value={least} onChange={setLeast} />
              <button onClick={() => setPaused(!paused)}>{paused ? 'Resume' : 'Pause'}</button>
            </Heading>
            {shown.length > 0 ? (
              <Log lines={shown} />
            ) : (
              <Empty title={lines.length > 0 ? 'Nothing at this level' : 'Nothing logged yet'}>
                New lines appear here as they are written.
              </Empty>
            )}
          </Card>
        );
      }}
    </Loaded>
  );
}

/** It keeps to its end, unless the reader has scrolled up or is selecting. */
function Log({ lines }: { lines: readonly Line[] }): Content {
  const element = useRef<HTMLDivElement>(null);
  const box = element.current;
  const held =
    box && (box.scrollHeight - box.scrollTop - box.clientHeight > 4 || getSelection()?.toString());
  useLayoutEffect(() => {
    if (!held) element.current?.scrollTo(0, element.current.scrollHeight);
  });
  return (
    <div ref={element} class="log" role="log" aria-label="Log lines" tabIndex={0}>
      {lines.map(([key, entry]) => (
        <Entry key={key} {...entry} />
      ))}
    </div>
  );
}

function Entry({ time, level, message, fields = {}, request_id, traceback }: LogEntry): Content {
  const pairs = Object.entries(fields).map(([name, value]) => ` ${name}=${value}`);
  return (
    <div title={request_id && `Request ${request_id}`}>
      <Moment at={time} timeOnly />
      <Badge tone={TONES[level]}>{level}</Badge>
      <div>
        <pre>
          {message}
          <span class="quiet">{pairs.join('')}</span>
        </pre>
        {traceback && (
          <Disclosure summary="Where in the code">
            <pre class="quiet">{traceback}</pre>
          </Disclosure>
        )}
      </div>
    </div>
  );
}
