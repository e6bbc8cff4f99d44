import { useRef, useState } from 'preact/hooks';
import type { IdleFolder, Plan } from '../../../../admin/version-wire.js';
import { MAX_ARCHIVE_BYTES, MAX_BYTES, MAX_FILES } from '../../../../protocol/plugin-limits.js';
import {
  ActionButton,
  Button,
  Card,
  hasStatus,
  Heading,
  megabytes,
  Notice,
  Row,
  Rows,
  useAction,
  useLoad,
  useTitle,
  type Content,
} from '../../kit/index.js';
import { Leftovers } from './leftovers.js';
import { review, versions } from './links.js';
import { sendArchive, sendFolder } from './send.js';

const FOLDERS = {
  new: 'It was copied to the server, and has not been loaded.',
  removed: 'Its plugin was removed. You can install it again from here.',
  not_allowed:
    "The server's configuration does not allow it. Whoever runs the server can add it to plugin_allowed.",
} as const;

export function InstallPage(): Content {
  useTitle('Add a plugin');
  const folders = useLoad(() => versions().folders(), []).data?.folders ?? [];
  return (
    <>
      <Heading
        level="h1"
        title="Add a plugin"
        note="Or a new version of one. Nothing on the site changes until you have reviewed it."
      />
      <Upload />
      {folders.length > 0 && (
        <Card>
          <Heading title="Already on the server" />
          <Rows>
            {folders.map((one) => (
              <Folder key={one.folder} {...one} />
            ))}
          </Rows>
        </Card>
      )}
      <Leftovers />
    </>
  );
}

function Upload(): Content {
  const [hovering, setHovering] = useState(false);
  const file = useRef<HTMLInputElement>(null);
  const folder = useRef<HTMLInputElement>(null);
  const upload = useAction((send: (files: File[]) => Promise<Plan>, files: File[]) =>
    review(send(files)),
  );
  const take = (send: typeof sendArchive, input: HTMLInputElement): void => {
    upload.run(send, [...(input.files ?? [])]);
    // Or choosing the same file again, once it is mended, would be no change.
    input.value = '';
  };
  return (
    <>
      <div
        class={hovering ? 'drop hovering' : 'drop'}
        onDragOver={(event) => {
          event.preventDefault();
          setHovering(true);
        }}
        onDragLeave={() => setHovering(false)}
        onDrop={(event) => {
          event.preventDefault();
          setHovering(false);
          upload.run(sendArchive, [...(event.dataTransfer?.files ?? [])]);
        }}
      >
        <p role="status">
          <strong>{upload.busy ? 'Checking the plugin…' : 'Drop a .zip or .tgz file here'}</strong>
        </p>
        <div class="line">
          <Button
            label="Choose a file"
            primary
            busy={upload.busy}
            onClick={() => file.current?.click()}
          />
          <Button
            label="Choose a folder"
            busy={upload.busy}
            onClick={() => folder.current?.click()}
          />
        </div>
        <p class="small quiet">
          Up to {megabytes(MAX_ARCHIVE_BYTES)}, with at most {MAX_FILES} files and{' '}
          {megabytes(MAX_BYTES)} of code.
        </p>
        <input
          ref={file}
          type="file"
          hidden
          onChange={({ currentTarget }) => take(sendArchive, currentTarget)}
        />
        <input
          ref={folder}
          type="file"
          hidden
          {...{ webkitdirectory: true }}
          onChange={({ currentTarget }) => take(sendFolder, currentTarget)}
        />
      </div>
      {upload.error && (
        <div role="alert">
          <Refusal reason={upload.error} cause={upload.cause} />
        </div>
      )}
    </>
  );
}

function Refusal({ reason, cause }: { reason: string; cause: unknown }): Content {
  if (hasStatus(cause, 413))
    return (
      <Notice tone="bad" title="The server does not take a file this large">
        Ask whoever runs it to raise its limit on uploads.
      </Notice>
    );
  if (hasStatus(cause, 422))
    return (
      <Notice tone="bad" title="This plugin does not work here, so it was not added">
        Send this to its author:
        <pre>{(cause as Error).message}</pre>
      </Notice>
    );
  return (
    <Notice tone="bad" title="The plugin was not added">
      {reason}
      {hasStatus(cause, 409) && ' Whoever runs the server can change that.'}
    </Notice>
  );
}

function Folder({ folder, state }: IdleFolder): Content {
  return (
    <Row aside={state !== 'not_allowed' && <ReviewFolder folder={folder} />}>
      <strong>The folder {folder}</strong>
      <p class="quiet">{FOLDERS[state]}</p>
    </Row>
  );
}

export function ReviewFolder({ folder }: { folder: string }): Content {
  return (
    <ActionButton
      label="Review"
      subject={folder}
      run={() => review(versions().stageFound(folder))}
    />
  );
}
