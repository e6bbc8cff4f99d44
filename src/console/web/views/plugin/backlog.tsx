// What events and tasks have in common: work that waits, is held or has failed.
import { useLayoutEffect, useState } from 'preact/hooks';
import type { TaskState } from '../../../../admin/task-wire.js';
import {
  ActionButton,
  Badge,
  count,
  Pager,
  plural,
  Row,
  Select,
  useMe,
  type Content,
  type Tone,
} from '../../kit/index.js';

export const PAGE_SIZE = 25;

const STATES: Readonly<Record<TaskState, readonly [Tone, string]>> = {
  failed: ['bad', 'Failed'],
  held: ['warn', 'On hold'],
  waiting: ['plain', 'Waiting'],
  running: ['good', 'Running'],
};

type Counts<State extends TaskState> = Readonly<Record<State, number>>;

/** One kind of work, and what can be done about it. Without an id, that is done to all in the state. */
export interface Work<State extends TaskState> {
  readonly noun: 'event' | 'task';
  /** What a discard means. */
  readonly loss: string;
  retry(id?: string): Promise<{ retried: number }>;
  discard(state: State, id?: string): Promise<{ discarded: number }>;
}

function entriesOf<State extends TaskState>(counts: Counts<State>): [State, number][] {
  const states = (Object.keys(STATES) as State[]).filter((state) => state in counts);
  return states.map((state) => [state, counts[state]]);
}

export function totalOf<State extends TaskState>(counts: Counts<State>): number {
  return entriesOf(counts).reduce((sum, [, many]) => sum + many, 0);
}

/** Such as "2 failed, 1 on hold". */
export function countsInWords<State extends TaskState>(counts: Counts<State>): string {
  return entriesOf(counts)
    .filter(([, many]) => many > 0)
    .map(([state, many]) => `${count(many)} ${STATES[state][1].toLowerCase()}`)
    .join(', ');
}

export interface Browsing<State> {
  readonly state: State | undefined;
  /** For each page before this one, the id of its last row. */
  readonly passed: readonly string[];
  show(state: State | undefined, passed?: readonly string[]): void;
}

export function useBrowsing<State extends TaskState>(): Browsing<State> {
  const [view, setView] = useState<Omit<Browsing<State>, 'show'>>({ state: undefined, passed: [] });
  return { ...view, show: (state, passed = []) => setView({ state, passed }) };
}

/** The choice of a state, and what can be done to all that are in it. */
export function Controls<State extends TaskState>({
  work,
  counts,
  browsing,
}: {
  work: Work<State>;
  counts: Counts<State>;
  browsing: Browsing<State>;
}): Content {
  const { admin } = useMe();
  const chosen = browsing.state ?? ('failed' as State);
  const word = STATES[chosen][1].toLowerCase();
  const options = entriesOf(counts).map(
    ([state, many]) => [state, `${STATES[state][1]} (${count(many)})`] as const,
  );
  return (
    <>
      <Select<State | ''>
        label={`Which ${work.noun}s to show`}
        options={[['', `All (${count(totalOf(counts))})`], ...options]}
        value={browsing.state ?? ''}
        onChange={(state) => browsing.show(state === '' ? undefined : state)}
      />
      {admin && counts[chosen] > 0 && (
        <>
          {chosen === 'failed' && (
            <ActionButton label="Retry all failed" primary run={() => retry(work)} />
          )}
          <Discard
            label={`Discard all ${word}`}
            what={`all ${word === 'on hold' ? `${work.noun}s on hold` : `${word} ${work.noun}s`} (${count(counts[chosen])})`}
            work={work}
            state={chosen}
          />
        </>
      )}
    </>
  );
}

async function retry<State extends TaskState>(work: Work<State>, id?: string): Promise<string> {
  return `${plural((await work.retry(id)).retried, work.noun)} will be tried again.`;
}

function Discard<State extends TaskState>({
  label,
  subject,
  what,
  work,
  state,
  id,
}: {
  label: string;
  subject?: string;
  what: string;
  work: Work<State>;
  state: State;
  id?: string;
}): Content {
  const running = state === 'running' && 'What has begun will finish, and is not tried again. ';
  return (
    <ActionButton
      label={label}
      subject={subject}
      question={{
        title: `Discard ${what}?`,
        body: <p>{running || `${work.loss} `}This cannot be undone.</p>,
        danger: true,
      }}
      run={async () => `Discarded ${plural((await work.discard(state, id)).discarded, work.noun)}.`}
    />
  );
}

export function WorkRow<State extends TaskState>({
  work,
  id,
  state,
  title,
  error,
  children,
}: {
  work: Work<State>;
  id: string;
  state: State;
  title: string;
  error: string | undefined;
  children: Content;
}): Content {
  const { admin } = useMe();
  const [tone, word] = STATES[state];
  const subject = `${work.noun} ${id}`;
  return (
    <Row
      aside={
        <>
          <Badge tone={tone}>{word}</Badge>
          {admin && (
            <div class="line">
              {state === 'failed' && (
                <ActionButton label="Retry" subject={subject} run={() => retry(work, id)} />
              )}
              <Discard
                label="Discard"
                subject={subject}
                what={`this ${work.noun}`}
                work={work}
                state={state}
                id={id}
              />
            </div>
          )}
        </>
      }
    >
      <strong>{title}</strong>
      {error && <pre class="bad">{error}</pre>}
      {children}
    </Row>
  );
}

export function triesInWords(attempts: number): string {
  return attempts === 0 ? '' : ` Tried ${attempts === 1 ? 'once' : `${count(attempts)} times`}.`;
}

/** `ids` are those that were fetched, which is one more than a page while there is a next. */
export function Pages<State extends TaskState>({
  ids,
  counts,
  browsing: { state, passed, show },
  pending,
}: {
  ids: readonly string[];
  counts: Counts<State>;
  browsing: Browsing<State>;
  pending: boolean;
}): Content {
  const back = (): void => show(state, passed.slice(0, -1));
  // The last rows of a page may have been done or discarded.
  useLayoutEffect(() => void (ids.length === 0 && passed.length > 0 && back()), [ids]);
  const last = ids[PAGE_SIZE - 1];
  const total = state === undefined ? totalOf(counts) : counts[state];
  if (passed.length === 0 && ids.length <= PAGE_SIZE) return undefined;
  return (
    <Pager
      range={{ offset: passed.length * PAGE_SIZE, shown: Math.min(ids.length, PAGE_SIZE), total }}
      onPrevious={passed.length > 0 ? back : undefined}
      onNext={
        last !== undefined && ids.length > PAGE_SIZE
          ? () => pending || show(state, [...passed, last])
          : undefined
      }
    />
  );
}
