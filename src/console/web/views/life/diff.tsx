import { useState } from 'preact/hooks';
import type { FileDiff } from '../../../../admin/version-wire.js';
import { Badge, Card, count, Heading, useShownLines, type Content } from '../../kit/index.js';

/** An upgrade of no more than this is shown open. */
const SHORT_LINES = 300;

const CHANGES = {
  added: ['good', 'New'],
  changed: ['warn', 'Changed'],
  removed: ['plain', 'Removed'],
} as const;

export function DiffCard({
  diff,
  isFirst,
}: {
  diff: readonly FileDiff[];
  isFirst: boolean;
}): Content {
  const short = diff.reduce((sum, { lines }) => sum + (lines?.length ?? 0), 0) <= SHORT_LINES;
  const note =
    'For a programmer to read. Whatever it says, the plugin reaches only its own data and what you approve.';
  return (
    <Card>
      <Heading
        title={isFirst ? 'Its code' : 'Changes to its code'}
        note={diff.length > 0 ? note : 'None.'}
      />
      {diff.map((file) => (
        <File key={file.path} {...file} startsOpen={short && !isFirst} />
      ))}
    </Card>
  );
}

function File({ path, change, lines, startsOpen }: FileDiff & { startsOpen: boolean }): Content {
  const [open, setOpen] = useState(startsOpen);
  const [tone, word] = CHANGES[change];
  const starting = (sign: string): string =>
    count(lines?.filter((line) => line[0] === sign).length ?? 0);
  return (
    <details class="file" open={open} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <code class="item">{path}</code> <Badge tone={tone}>{word}</Badge>{' '}
        {lines && (
          <span class="small quiet">
            Lines: {starting('+')} added, {starting('-')} removed
          </span>
        )}
      </summary>
      {open &&
        (lines ? (
          <Lines path={path} lines={lines} />
        ) : (
          <p class="padded quiet">This file is too large to compare here.</p>
        ))}
    </details>
  );
}

function Lines({ path, lines }: { path: string; lines: readonly string[] }): Content {
  const { shown, more } = useShownLines(lines);
  let [before, after] = [0, 0];
  const rows = shown.map((line, at) => {
    const hunk = /^@@ -(\d+),\d+ \+(\d+)/.exec(line);
    if (hunk) [before, after] = [Number(hunk[1]), Number(hunk[2])];
    if (hunk) return at > 0 && <li class="gap">Unchanged lines are left out</li>;
    const [sign, text] = [line[0], line.slice(1).replace(/\r$/, '')];
    if (sign === '\\') return <li class="gap">{text}</li>;
    const Mark = sign === '+' ? 'ins' : sign === '-' ? 'del' : 'span';
    const number = sign === '-' ? before : after;
    if (sign !== '+') before++;
    if (sign !== '-') after++;
    return (
      <li class={Mark} data-line={number}>
        <span class="sign">{sign}</span>
        <pre>
          <Mark>{text}</Mark>
        </pre>
      </li>
    );
  });
  return (
    <>
      <ol class="diff" aria-label={path}>
        {rows}
      </ol>
      {more}
    </>
  );
}
