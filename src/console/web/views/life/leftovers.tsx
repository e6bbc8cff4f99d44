import { useState } from 'preact/hooks';
import {
  actor,
  Button,
  Card,
  Heading,
  plural,
  reader,
  Row,
  Rows,
  useLoad,
  type Content,
} from '../../kit/index.js';
import { DeleteDialog } from './delete-dialog.js';

/** What removed plugins have left, so that it can still be saved or deleted. */
export function Leftovers(): Content {
  const load = useLoad(() => reader().cleanupPlan(), [], { live: false });
  const [chosen, choose] = useState<string>();
  const left = load.data?.orphaned_plugins ?? [];
  const drop = async (plugin: string): Promise<string> => {
    const { skipped } = await actor().cleanup({ confirm: true, plugins: [plugin] });
    await load.reload();
    if (skipped.length > 0) throw new Error('This data is in use again, so it was not deleted.');
    return `The data of ${plugin} is deleted.`;
  };
  return (
    <>
      {left.length > 0 && (
        <Card>
          <Heading
            title="Data kept from removed plugins"
            note="A plugin that is added under the same name gets it back."
          />
          <Rows>
            {left.map(({ plugin, tables }) => (
              <Row
                key={plugin}
                aside={
                  <Button
                    label="Export or delete"
                    subject={`the data of ${plugin}`}
                    onClick={() => choose(plugin)}
                  />
                }
              >
                <strong>{plugin}</strong>
                {tables.length > 0 && <p class="quiet">{plural(tables.length, 'table')}</p>}
              </Row>
            ))}
          </Rows>
        </Card>
      )}
      {chosen !== undefined && (
        <DeleteDialog
          plugin={chosen}
          title={`Delete the data of ${chosen}?`}
          label="Delete the data"
          deletesData
          run={() => drop(chosen)}
          onClose={() => choose(undefined)}
        />
      )}
    </>
  );
}
