// The review before a version is activated, or rolled back to.
import { useRef, useState } from 'preact/hooks';
import type { ActivateResult, Plan } from '../../../../admin/version-wire.js';
import {
  Button,
  Disclosure,
  hasStatus,
  Heading,
  Loaded,
  Notice,
  onward,
  pluginLink,
  plural,
  reasonOf,
  sentence,
  useAction,
  useLoad,
  useTitle,
  type Address,
  type Content,
  type Load,
} from '../../kit/index.js';
import { NotFound } from '../not-found.js';
import { SettingsForm } from '../settings/form.js';
import { DeleteDialog } from './delete-dialog.js';
import { DiffCard } from './diff.js';
import { Discard } from './discard.js';
import { versions } from './links.js';
import { DataCard, LossInWords } from './plan-data.js';
import { PermissionsCard } from './plan-permissions.js';

interface Chosen {
  readonly name: string;
  readonly checksum: string | undefined;
  readonly rollback: boolean;
}

/** `#/review/<name>/<checksum>` */
export function ReviewPage({ path }: Address): Content {
  return reviewAt(path, false);
}

/** `#/rollback/<name>/<checksum>` */
export function RollbackPage({ path }: Address): Content {
  return reviewAt(path, true);
}

function reviewAt([name, checksum]: Address['path'], rollback: boolean): Content {
  if (name === undefined) return <NotFound />;
  return <Review key={`${name} ${checksum}`} name={name} checksum={checksum} rollback={rollback} />;
}

function Review(chosen: Chosen): Content {
  const { name, checksum, rollback } = chosen;
  useTitle(`${rollback ? 'Roll back' : 'Review'} ${name}`);
  const [unsaved, setUnsaved] = useState(false);
  const works = useRef(false);
  // Not live: it runs the plugin's code, and what is being read must not change underfoot.
  const load = useLoad(
    async () => {
      works.current = false;
      const made = await versions()[rollback ? 'rollbackPlan' : 'plan'](name, checksum);
      works.current = true;
      return made;
    },
    [],
    { live: false },
  );
  const { data: plan, error } = load;
  if (hasStatus(error, 404))
    return (
      <NotFound
        title="There is nothing to review"
        note="That version has been activated, discarded or replaced."
      />
    );
  // A setting may be why its code fails, so the form stays.
  const fails = hasStatus(error, 422);
  if (!plan && !fails)
    return (
      <Loaded from={load} page>
        {() => undefined}
      </Loaded>
    );
  if (plan?.unchanged)
    return (
      <>
        <Heading
          level="h1"
          title={`${name} ${plan.version} is in use already`}
          note="These are the very files that it runs, so there is nothing to do."
        />
        <p>
          <a href={pluginLink(name)}>Go to {name}</a>
        </p>
      </>
    );
  const needsSettings = plan !== undefined && plan.missing_settings.length > 0;
  const isKnown =
    plan !== undefined &&
    !needsSettings &&
    (plan.changes !== null || !plan.replaces || plan.obstacles.length === 0);
  return (
    <>
      {plan ? (
        <Title plan={plan} rollback={rollback} />
      ) : (
        <Heading level="h1" title={`Review ${name}`} />
      )}
      {plan ? (
        <Obstacles plan={plan} rollback={rollback} />
      ) : (
        <Notice tone="bad" title="This version does not work here">
          Check its settings, or send this to its author:
          <pre>{(error as Error).message}</pre>
        </Notice>
      )}
      {!rollback && (
        <SettingsForm
          name={name}
          note={
            plan?.replaces
              ? 'The version that is running now uses them too.'
              : 'You can change them later.'
          }
          marksUpcoming={Boolean(plan?.replaces)}
          folds={plan?.obstacles.length === 0}
          failure={fails ? (error as Error).message : undefined}
          onUnsaved={setUnsaved}
          onSaved={() => load.reload().then(() => works.current)}
        />
      )}
      {plan && (
        <>
          {!rollback && <PermissionsCard plan={plan} isKnown={isKnown} />}
          <DataCard plan={plan} isKnown={isKnown} />
          {rollback && <PermissionsCard plan={plan} isKnown={isKnown} />}
          <DiffCard diff={plan.diff} isFirst={!plan.replaces} />
        </>
      )}
      <Decision {...chosen} load={load} unsaved={unsaved} />
    </>
  );
}

function Title({ plan, rollback }: { plan: Plan; rollback: boolean }): Content {
  const { plugin, version, description, replaces, checksum } = plan;
  return (
    <header class="stack tight">
      <h1>{rollback ? `Roll ${plugin} back to ${version}` : `Review ${plugin} ${version}`}</h1>
      <p class="quiet">{description}</p>
      <p>
        {replaces ? `It would replace version ${replaces.version}.` : 'It is new on this site.'}
        {replaces?.state === 'stopped' &&
          ' The plugin is disabled now, and going ahead enables it.'}{' '}
        Nothing has changed yet.
      </p>
      <Disclosure summary="Fingerprint of its files">
        <p class="small quiet">
          If its author gave you a checksum for the code, it should be this one.
        </p>
        <code>{checksum}</code>
      </Disclosure>
    </header>
  );
}

function Obstacles({
  plan: { obstacles, missing_settings: missing },
  rollback,
}: {
  plan: Plan;
  rollback: boolean;
}): Content {
  if (obstacles.length === 0) return undefined;
  if (obstacles.length === missing.length && !rollback)
    return (
      <Notice tone="warn" title={`It needs ${plural(missing.length, 'setting')} first`}>
        Fill in and save what is marked as required. Then you can see what it asks for, and activate
        it.
      </Notice>
    );
  return (
    <Notice tone="bad" title="It cannot be activated as things are">
      {obstacles.map(sentence).join('\n')}
    </Notice>
  );
}

function Decision({
  name,
  checksum,
  rollback,
  load,
  unsaved,
}: Chosen & { load: Load<Plan>; unsaved: boolean }): Content {
  const plan = load.data;
  const [confirming, setConfirming] = useState(false);
  const activate = useAction(switchTo);
  const label = rollback ? 'Roll back' : 'Approve and activate';
  const ready = plan && plan.obstacles.length === 0 && !unsaved;
  const again = (): void => void load.reload().then(activate.reset);
  return (
    <>
      {activate.error && (
        <div role="alert">
          <Notice
            tone="bad"
            title="That did not go through"
            action={<Button label="Review it again" onClick={again} />}
          >
            {activate.error}
          </Notice>
        </div>
      )}
      <div class="decision card padded line apart">
        <p class="grow" role="status">
          {activate.busy
            ? `Starting it…${plan?.migrations.length ? ' Converting its data can take minutes, and goes on if you leave.' : ''}`
            : ready
              ? plan.data_loss
                ? 'Going back loses data. You can save a copy in the next step.'
                : 'Go ahead only if you trust its author with what it asks for.'
              : unsaved
                ? 'Save your changes to its settings, or undo them, before you go ahead.'
                : 'It cannot be activated yet. The top of this page says why.'}
        </p>
        <div class="line">
          {rollback ? (
            <a class="button" href={pluginLink(name, 'versions')}>
              Cancel
            </a>
          ) : (
            !activate.busy && (
              <Discard name={name} checksum={plan?.checksum ?? checksum} then="#/" />
            )
          )}
          {ready && (
            <Button
              label={label}
              primary
              busy={activate.busy}
              onClick={() => (plan.data_loss ? setConfirming(true) : activate.run(plan, rollback))}
            />
          )}
        </div>
      </div>
      {confirming && plan?.data_loss && (
        <DeleteDialog
          plugin={name}
          title={`Go back to ${plan.version}, and lose data?`}
          label="Go back and lose that data"
          deletesData
          run={() => switchTo(plan, rollback)}
          onClose={() => setConfirming(false)}
        >
          <LossInWords {...plan.data_loss} />
        </DeleteDialog>
      )}
    </>
  );
}

/** The checksum and the digest see to it that only what was shown is activated and approved. */
async function switchTo(
  { plugin, checksum, digest, data_loss: loss }: Plan,
  rollback: boolean,
): Promise<string> {
  const request = { version: checksum, digest, restore_data: loss !== null };
  const go = onward({ replace: true });
  const client = versions();
  const result = await client[rollback ? 'rollback' : 'activate'](plugin, request).catch(
    (cause: unknown) => {
      if (!hasStatus(cause, 0, 502, 504)) throw cause;
      throw new Error(
        `${reasonOf(cause)} The change may still go through: look at the plugin's versions before you try again.`,
        { cause },
      );
    },
  );
  go(pluginLink(plugin));
  return outcome(result);
}

function outcome({
  plugin,
  version,
  restored_data: restored,
  pending_approvals: pending,
}: ActivateResult): string {
  return [
    `${plugin} ${version} is now in use.`,
    restored && 'Its earlier data was put back.',
    pending > 0 && `It is waiting for ${plural(pending, 'more approval')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
