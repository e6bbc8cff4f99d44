import { useState } from 'preact/hooks';
import type { Removal } from '../../../../admin/version-wire.js';
import {
  ActionButton,
  Card,
  Heading,
  onward,
  plural,
  Radios,
  type Content,
} from '../../kit/index.js';
import { DeleteDialog } from './delete-dialog.js';
import { versions } from './links.js';

export function RemoveCard({ name }: { name: string }): Content {
  const [plan, setPlan] = useState<Removal>();
  const open = async (): Promise<undefined> => void setPlan(await versions().removalPlan(name));
  return (
    <Card>
      <Heading
        title="Remove this plugin"
        note="You choose whether its data is kept. To stop it for a while, disable it instead."
      >
        <ActionButton label="Remove" subject={name} run={open} />
      </Heading>
      {plan && <RemoveDialog plan={plan} onClose={() => setPlan(undefined)} />}
    </Card>
  );
}

function RemoveDialog({ plan, onClose }: { plan: Removal; onClose: () => void }): Content {
  const { plugin, events, folder } = plan;
  const [data, setData] = useState<'keep' | 'delete'>('keep');
  const deletes = data === 'delete';
  const remove = async (): Promise<string> => {
    const go = onward({ replace: true });
    await versions().remove(plugin, { drop_data: deletes });
    go('#/');
    return deletes
      ? `${plugin} and its data are removed.`
      : `${plugin} is removed. Its data is kept.`;
  };
  return (
    <DeleteDialog
      plugin={plugin}
      title={`Remove ${plugin}?`}
      label={deletes ? 'Remove it and delete its data' : 'Remove it'}
      deletesData={deletes}
      run={remove}
      onClose={onClose}
    >
      <p>
        It stops at once. Its settings, its approvals and {plural(plan.versions, 'stored version')}{' '}
        are deleted.
        {events > 0 &&
          ` So ${events === 1 ? 'is' : 'are'} ${plural(events, 'event')} that it has not handled yet.`}
        {folder !== null &&
          ` Its folder, ${folder}, stays on the server, and is not loaded again unless you ask.`}
      </p>
      <Radios
        label="What should happen to its data?"
        value={data}
        onChange={setData}
        options={[
          [
            'keep',
            'Keep it',
            'It comes back if you add the plugin again. You can export or delete it later, under “Add a plugin”.',
          ],
          ['delete', 'Delete it', 'Everything that the plugin has stored is lost.'],
        ]}
      />
    </DeleteDialog>
  );
}
