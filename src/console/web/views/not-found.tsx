import { Heading, useTitle, type Content } from '../kit/index.js';

export function NotFound({
  title = 'No such page',
  note = 'Nothing is at this address.',
  level = 'h1',
}: {
  title?: string;
  note?: string;
  level?: 'h1' | 'h2';
}): Content {
  useTitle(title);
  return (
    <>
      <Heading title={title} note={note} level={level} />
      <p>
        <a href="#/">See all plugins</a>
      </p>
    </>
  );
}

export function NotAllowed({ level }: { level: 'h1' | 'h2' }): Content {
  const note = 'It is for administrators, or this site does not offer it.';
  return <NotFound title="This page is not open to you" note={note} level={level} />;
}
