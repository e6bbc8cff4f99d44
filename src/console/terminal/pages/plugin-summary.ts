import type { AttentionItem, AttentionKind } from '../../../admin/attention-wire.js';
import type { Changes, Difference, PluginInfo, Review } from '../../../admin/wire.js';
import { paragraph, type Line, type Span } from '../draw/text.js';
import { breakerOf, colourOf, stateOf, uiVmUse, vmUse } from './plugin-status.js';

const LINES_PER_PROBLEM = 3;

/** The page has the permissions themselves, and what has changed. */
const SHOWN_ELSEWHERE: readonly AttentionKind[] = ['approval', 'code_changed'];

/** What the plugin is, how it is doing, and anything that is wrong with it. */
export function summaryLines(
  info: PluginInfo,
  review: Review | undefined,
  attention: readonly AttentionItem[],
  width: number,
): Line[] {
  const labelled = (label: string, value: Span): Span[] => [
    { text: `   ${label} `, faint: true },
    { ...value, faint: false },
  ];
  const hasUi = info.lanes.some(({ role }) => role === 'ui');
  const megabytes = info.lanes.reduce((sum, lane) => sum + lane.memory_bytes, 0) / 2 ** 20;
  const problems: (Span | false)[] = [
    ...attention
      .filter(({ plugin, kind }) => plugin === info.name && !SHOWN_ELSEWHERE.includes(kind))
      .map((item) => ({ text: `${item.brief}: ${item.detail ?? item.title}`, fg: colourOf(item) })),
    !!review?.changes && { text: describeChanges(review.changes), fg: 'yellow' },
  ];
  return [
    ...(info.description ? [[{ text: info.description }]] : []),
    [
      stateOf(info),
      ...labelled('breaker', breakerOf(info)),
      ...labelled('VMs', vmUse(info)),
      ...(hasUi ? labelled('UI VMs', uiVmUse(info)) : []),
      ...labelled('memory', { text: `${Math.round(megabytes)} MiB` }),
    ],
    ...problems.flatMap((problem) => (problem ? paragraph(problem, width, LINES_PER_PROBLEM) : [])),
  ];
}

function describeChanges({ from_version: version, permissions, files }: Changes): string {
  const parts = <Item>(difference: Difference<Item>, name: (item: Item) => string): string[] =>
    (['added', 'changed', 'removed'] as const).flatMap((how) =>
      difference[how].map((item) => `${name(item)} ${how}`),
    );
  const all = [...parts(permissions, ({ item }) => item), ...parts(files, (path) => path)];
  return `Since ${version} was approved: ${all.join(', ') || 'a new version'}`;
}
