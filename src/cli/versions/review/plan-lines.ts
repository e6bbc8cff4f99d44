import type { Plan } from '../../../admin/version-wire.js';
import { driftInWords, standingOf } from '../../../console/client/plan-words.js';
import { bullets, paragraph, type Line } from '../../output.js';
import { meaningLines } from '../../running/review.js';
import { dataChanges, lossInWords, lossTable } from './data-lines.js';
import { diffLines, fileLines } from './diff-lines.js';

const INDENT = 11;
const DISABLED: Line = { text: '  It is disabled now. Going ahead enables it.', colour: 'yellow' };

/** The review. The code comes first, so that all else is on the screen beside the question. */
export async function planLines(plan: Plan, allCode: boolean): Promise<Line[]> {
  const { plugin, version, replaces, diff, data_loss: loss } = plan;
  const missing = plan.missing_settings.map(({ name, description }) =>
    description ? `${name}: ${description}` : name,
  );
  const data = await bullets(dataChanges(plan));
  return [
    replaces || allCode
      ? section(replaces ? 'Changes to the code:' : 'Code:', diffLines(diff))
      : section('Files (--diff shows their code):', fileLines(diff)),
    section(`${plugin} ${version}, ${replaces ? `in place of ${replaces.version}` : 'new here'}`, [
      ...(await paragraph(plan.description, 2)),
      `  Checksum: ${plan.checksum}`,
      ...(replaces?.state === 'stopped' ? [DISABLED] : []),
    ]),
    section('Permissions (! deserves a close look):', await permissionLines(plan)),
    section('Data:', data),
    section(
      'Differences from its stored tables, which stay as they are:',
      await bullets(plan.schema_drift.map((drift) => driftInWords(plugin, drift))),
      'yellow',
    ),
    section('Settings that have no value yet:', await bullets(missing), 'yellow'),
    section(
      'Data would be lost:',
      loss ? [...(await paragraph(lossInWords(loss), 2)), ...(await lossTable(loss))] : [],
      'red',
    ),
  ].flat();
}

function section(title: string, body: Line[], colour: 'bold' | 'yellow' | 'red' = 'bold'): Line[] {
  return body.length === 0 ? [] : [{ text: title, colour }, ...body, ''];
}

/** What is new comes last, nearest to the question. */
async function permissionLines(plan: Plan): Promise<Line[]> {
  if (plan.missing_settings.length > 0) return ['  Not known until it has its settings.'];
  if (plan.replaces && !plan.changes && plan.obstacles.length > 0)
    return ['  Not known, as it cannot be tried.'];
  const labelled = plan.permissions.map((one) => ({ ...one, label: standingOf(one, plan) }));
  const lines: Line[] = (plan.changes?.permissions.removed ?? []).map(
    ({ kind, item }) => `${'  dropped'.padEnd(INDENT)}${kind} ${item}`,
  );
  const isNews = ({ label }: { label: string }): number => Number(/^(new|changed)$/.test(label));
  for (const one of labelled.sort((a, b) => isNews(a) - isNews(b))) {
    const mark = `${one.sensitive ? '!' : ' '} ${one.label}`.padEnd(INDENT);
    const text = `${mark}${one.kind} ${one.item}`;
    lines.push(one.sensitive && isNews(one) ? { text, colour: 'yellow' } : text);
    lines.push(...(await meaningLines(one, INDENT + 2)));
  }
  return lines.length > 0 ? lines : ['  It asks for none.'];
}
