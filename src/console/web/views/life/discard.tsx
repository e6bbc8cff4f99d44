import { ActionButton, onward, type Content } from '../../kit/index.js';
import { versions } from './links.js';

/** Drops a staged version. Without a `checksum`, whichever one is staged. */
export function Discard({
  name,
  checksum,
  then,
}: {
  name: string;
  checksum?: string;
  then?: string;
}): Content {
  const discard = async (): Promise<string> => {
    const go = onward({ replace: true });
    const { version } = await versions().discard(name, checksum);
    if (then) go(then);
    return `${name} ${version} is discarded.`;
  };
  const body = (
    <p>
      Nothing that is running changes. An uploaded version can be added again from its file. Files
      in a folder on the server stay there, and load when the server next starts.
    </p>
  );
  return (
    <ActionButton
      label="Discard"
      question={{ title: `Discard this version of ${name}?`, body }}
      run={discard}
    />
  );
}
