import type { Changes, Difference, PluginInfo, Review } from '../../../admin/wire.js';
import { paragraph, type Line, type Span } from '../draw/text.js';
import { breakerOf, stateOf, vmUse } from './plugin-status.js';

const LINES_PER_PROBLEM = 3;

/** What the plugin is, how it is doing, and anything that is wrong with it. */
export function summaryLines(info: PluginInfo, review: Review | undefined, width: number): Line[] {
  const labelled = (label: string, value: Span): Span[] => [
    { text: `   ${label} `, faint: true },
    { ...value, faint: false },
  ];
  const hasUi = info.lanes.some(({ role }) => role === 'ui');
  const megabytes = info.lanes.reduce((sum, lane) => sum + lane.memory_bytes, 0) / 2 ** 20;
  const problems: (Span | false)[] = [
    !!info.failed_reason && { text: info.failed_reason, fg: 'red' },
    info.tripped_hooks.length > 0 && {
      text: `Tripped: ${info.tripped_hooks.join(', ')}`,
      fg: 'red',
    },
    ...info.absent_hooks.map(({ problem, refuses }): Span => ({
      text: problem,
      fg: refuses ? 'red' : 'yellow',
    })),
    !!review?.changes && { text: describeChanges(review.changes), fg: 'yellow' },
  ];
  return [
    ...(info.description ? [[{ text: info.description }]] : []),
    [
      stateOf(info),
      ...labelled('breaker', breakerOf(info)),
      ...labelled('VMs', vmUse(info, false)),
      ...(hasUi ? labelled('UI VMs', vmUse(info, true)) : []),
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
