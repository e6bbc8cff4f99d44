import { h, type Tag } from './dom.js';
import { timeOfDay } from './format.js';

const HEIGHT = 100;

export interface Chart {
  readonly title: string;
  /** What the picture shows, in a sentence. */
  readonly summary: string;
  readonly layers: readonly [main: string, part: string];
  /** Whether the second layer is drawn as a fault. */
  readonly alarming: boolean;
  readonly bars: readonly { time: string; values: readonly [number, number] }[];
  format(value: number): string;
}

/** One bar for each step, with a second value drawn over the first. */
export function barChart({ title, summary, layers, alarming, bars, format }: Chart): Tag {
  const top = ceiling(Math.max(...bars.flatMap((bar) => bar.values)));
  const colours = ['first', alarming ? 'fault' : 'second'];
  const columns = bars.map(({ time, values }, at) =>
    h(
      'g',
      {},
      h(
        'title',
        {},
        `${timeOfDay(time)}: ${values.map((value, layer) => `${layers[layer]} ${format(value)}`).join(', ')}`,
      ),
      h('rect.hover', { x: at, width: 1, height: HEIGHT }),
      values.map((value, layer) => {
        const height = value > 0 ? Math.max(1.5, (value / top) * HEIGHT) : 0;
        return h(`rect.${colours[layer]}`, {
          x: at + 0.12,
          width: 0.76,
          y: HEIGHT - height,
          height,
        });
      }),
    ),
  );
  const legend = layers.map((name, layer) => h(`span.swatch.${colours[layer]}`, {}, name));
  const ends = [bars[0], bars.at(-1)].map((bar) => h('span', {}, bar && timeOfDay(bar.time)));
  return h(
    'section.card.padded.chart.stack.tight',
    {},
    h('div.line.apart', {}, h('h2', {}, title), h('p.line.small.quiet', {}, legend)),
    h('p.quiet', {}, summary),
    h('p.small.quiet', { 'aria-hidden': 'true' }, format(top)),
    h(
      'svg',
      {
        role: 'img',
        'aria-label': `Bar chart. ${summary}`,
        viewBox: `0 0 ${bars.length} ${HEIGHT}`,
        preserveAspectRatio: 'none',
      },
      columns,
    ),
    h('p.line.apart.small.quiet', { 'aria-hidden': 'true' }, ends),
  );
}

/** The next of 1, 2, 5, 10, 20... */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return unit * ([1, 2, 5].find((step) => step * unit >= value) ?? 10);
}
