import { useRef, useState } from 'preact/hooks';
import { Button, Dialog, TextField, useAction, type Content } from '../../kit/index.js';
import { ExportFirst, type Track } from './export.js';

/** Asks before something is deleted. For a plugin's data it offers an export, and wants the name typed. */
export function DeleteDialog({
  plugin,
  title,
  label,
  deletesData,
  run,
  onClose,
  children,
}: {
  plugin: string;
  title: string;
  label: string;
  deletesData: boolean;
  /** Resolves to what happened, in words. */
  run: () => Promise<string>;
  onClose: () => void;
  children?: Content;
}): Content {
  const [typed, setTyped] = useState('');
  const [mistyped, setMistyped] = useState(false);
  const reading = useRef(new Set<Promise<unknown>>()).current;
  const track: Track = (request) => {
    reading.add(request);
    return request.finally(() => reading.delete(request));
  };
  const action = useAction(async () => {
    // The copy that was asked for must be safe before the original goes.
    await Promise.all(reading).catch((cause: unknown) => {
      throw new Error('Its data could not be read just now, so nothing was deleted.', { cause });
    });
    const done = await run();
    onClose();
    return done;
  });
  return (
    <Dialog title={title} onClose={onClose}>
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          const refused = deletesData && typed.trim() !== plugin;
          setMistyped(refused);
          if (!refused) action.run();
        }}
      >
        {children}
        {deletesData && (
          <>
            <ExportFirst plugin={plugin} track={track} />
            <TextField
              label={`To confirm, type ${plugin}`}
              description="Deleted data cannot be brought back."
              error={mistyped ? `Type ${plugin} exactly, or cancel.` : undefined}
              autocomplete="off"
              value={typed}
              onChange={setTyped}
            />
          </>
        )}
        {action.error && (
          <p class="notice bad lines" role="alert">
            {action.error}
          </p>
        )}
        <div class="line">
          <Button label={label} danger busy={action.busy} />
          <Button label="Cancel" onClick={onClose} />
        </div>
      </form>
    </Dialog>
  );
}
