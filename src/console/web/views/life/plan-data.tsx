// What a plan would do to the plugin's data.
import type { DataLoss, Plan } from '../../../../admin/version-wire.js';
import { driftInWords } from '../../../client/plan-words.js';
import { Card, count, Heading, Moment, plural, Table, type Content } from '../../kit/index.js';

export function DataCard({ plan, isKnown }: { plan: Plan; isKnown: boolean }): Content {
  const {
    plugin,
    migrations,
    schema_changes: changes,
    data_loss: loss,
    inherits_data: inherits,
  } = plan;
  const drift = plan.schema_drift.map((one) => driftInWords(plugin, one));
  const isFresh = !plan.replaces && !inherits;
  return (
    <Card>
      <Heading title="Its data" />
      <div class="padded stack close">
        {loss && <Loss {...loss} />}
        {inherits && (
          <p>
            <strong>An earlier plugin named {plugin} left data behind.</strong> This one will be
            able to read and change all of it.
          </p>
        )}
        {migrations.length > 0 && (
          <p>
            <strong>What it has stored will be converted</strong>, in{' '}
            {plural(migrations.length, 'step')} (
            {migrations.length === 1 ? 'migration' : 'migrations'} {migrations.join(', ')}). That
            may rewrite or delete data, so a copy is made first, for a rollback. The plugin is
            unavailable meanwhile.
          </p>
        )}
        {!isKnown && !loss && (
          <p class="quiet">What it would do to its data is not known until it can be tried.</p>
        )}
        {isKnown && !loss && migrations.length === 0 && (
          <p>
            {isFresh
              ? 'It starts with no data. What it stores is kept apart from your content.'
              : 'Everything that it has stored is kept.'}
          </p>
        )}
        <List title="Changes to its tables" lines={changes} />
        <List title="Differences from its stored tables, which stay as they are" lines={drift} />
      </div>
    </Card>
  );
}

function List({ title, lines }: { title: string; lines: readonly string[] }): Content {
  return (
    lines.length > 0 && (
      <div>
        <h3>{title}</h3>
        <ul class="bullets">
          {lines.map((line) => (
            <li>{line}</li>
          ))}
        </ul>
      </div>
    )
  );
}

export function LossInWords({ copied_at: at }: DataLoss): Content {
  return (
    <p>
      <strong class="bad">
        Everything that it has added or changed since <Moment at={at} /> will be lost.
      </strong>{' '}
      A later version converted its data, and this one cannot read the result. So the copy from that
      moment is put back.
    </p>
  );
}

function Loss(loss: DataLoss): Content {
  const rows = (value: number | null): string => (value === null ? 'No table' : count(value));
  return (
    <>
      <LossInWords {...loss} />
      {loss.tables.length > 0 && (
        <div class="card">
          <Table
            label="Rows now and afterwards"
            rows={loss.tables}
            rowKey={({ name }) => name}
            columns={[
              { label: 'Table', cell: ({ name }) => name },
              { label: 'Rows now', kind: 'word', cell: ({ now }) => rows(now) },
              { label: 'Rows afterwards', kind: 'word', cell: ({ then }) => rows(then) },
            ]}
          />
        </div>
      )}
    </>
  );
}
