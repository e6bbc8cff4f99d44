import { useState } from 'preact/hooks';
import type { Source } from '../../../../admin/wire.js';
import {
  Card,
  Empty,
  hasStatus,
  Heading,
  Loaded,
  Notice,
  plural,
  reader,
  reasonOf,
  Select,
  useLoad,
  useShownLines,
  type Content,
} from '../../kit/index.js';
import type { TabProps } from './tab.js';

export function SourceTab({ plugin: { name, state, checksum } }: TabProps): Content {
  const load = useLoad(
    () =>
      reader()
        .source(name)
        .catch((error: unknown) => {
          if (hasStatus(error, 409)) return reasonOf(error);
          throw error;
        }),
    [name, checksum],
    // What is on disk can change at any time.
    { live: state !== 'running' },
  );
  return (
    <Loaded from={load}>
      {(source) =>
        typeof source === 'string' ? (
          <Card>
            <Empty title="There is no code to show">{source}</Empty>
          </Card>
        ) : (
          <>
            {source.origin === 'disk' && checksum !== '' && source.checksum !== checksum && (
              <Notice tone="warn" title="These are not the files that last loaded">
                The permissions shown are those of the earlier files. Approvals carry over unless
                the version has changed.
              </Notice>
            )}
            <Listing {...source} />
          </>
        )
      }
    </Loaded>
  );
}

function Listing({ origin, files, checksum }: Source): Content {
  const [chosen, choose] = useState('init.lua');
  const file = files.find(({ path }) => path === chosen) ?? files[0];
  if (!file) return undefined;
  return (
    <Card>
      <Heading
        title={
          origin === 'running'
            ? 'The code that is running'
            : 'The code on the server, which is not running'
        }
        note={
          <span title={`Checksum ${checksum}`}>
            {plural(files.length, 'file')}, fingerprint <code>{checksum.slice(0, 12)}</code>
          </span>
        }
      >
        <Select
          label="File"
          options={files.map(({ path }) => [path, path] as const)}
          value={file.path}
          onChange={choose}
        />
      </Heading>
      <File key={file.path} path={file.path} text={file.text} />
    </Card>
  );
}

function File({ path, text }: { path: string; text: string }): Content {
  const lines = text.replace(/\r?\n$/, '').split(/\r?\n/);
  const { shown, more } = useShownLines(lines);
  return (
    <>
      <ol class="source" aria-label={path}>
        {shown.map((line) => (
          <li>
            <pre>{line || '\n'}</pre>
          </li>
        ))}
      </ol>
      {more}
    </>
  );
}
