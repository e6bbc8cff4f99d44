import type { Changes, Difference } from '../../../../admin/wire.js';
import { Badge, Card, Heading, type Content } from '../../kit/index.js';

export function ChangesCard({
  changes: { from_version: from, permissions, files },
  version,
  children,
}: {
  changes: Changes;
  version: string;
  children: Content;
}): Content {
  return (
    <Card>
      <Heading
        level="h3"
        title="Changed since the last approval"
        note={
          from === version
            ? `The version is still ${version}.`
            : `From version ${from} to ${version}.`
        }
      >
        {children}
      </Heading>
      <ul class="padded changes">
        {lines(permissions, ({ item, description }) => (
          <>
            <code class="item">{item}</code>
            <p class="quiet">{description}</p>
          </>
        ))}
        {lines(files, (file) => (
          <>
            <span class="quiet">File </span>
            <code>{file}</code>
          </>
        ))}
      </ul>
    </Card>
  );
}

function lines<Item>(difference: Difference<Item>, show: (item: Item) => Content): Content {
  return (['added', 'changed', 'removed'] as const).map((how) =>
    difference[how].map((item) => (
      <li>
        <Badge tone={how === 'removed' ? 'plain' : 'warn'}>{how}</Badge>
        <div>{show(item)}</div>
      </li>
    )),
  );
}
