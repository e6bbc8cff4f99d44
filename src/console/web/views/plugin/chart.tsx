import { timeOfDay, type Content } from '../../kit/index.js';

const HEIGHT = 100;

interface Chart {
  readonly title: string;
  /** What the picture shows, in a sentence. */
  readonly summary: string;
  readonly layers: readonly [main: string, part: string];
  /** Whether the second layer is drawn as a fault. */
  readonly alarming?: boolean;
  readonly bars: readonly { time: string; values: readonly [number, number] }[];
  readonly format: (value: number) => string;
}

/** One bar for each step, with a second value drawn over the first. */
export function BarChart({ title, summary, layers, alarming, bars, format }: Chart): Content {
  const top = ceiling(Math.max(...bars.flatMap((bar) => bar.values)));
  const colours = ['first', alarming ? 'fault' : 'second'];
  const columns = bars.map(({ time, values }, at) => (
    <g>
      <title>
        {`${timeOfDay(time)}: ${values.map((value, layer) => `${layers[layer]} ${format(value)}`).join(', ')}`}
      </title>
      <rect class="hover" x={at} width={1} height={HEIGHT} />
      {values.map((value, layer) => {
        const height = value > 0 ? Math.max(1.5, (value / top) * HEIGHT) : 0;
        return (
          <rect
            class={colours[layer]}
            x={at + 0.12}
            width={0.76}
            y={HEIGHT - height}
            height={height}
          />
        );
      })}
    </g>
  ));
  return (
    <section class="card padded chart stack tight">
      <div class="line apart">
        <h2>{title}</h2>
        <p class="line small quiet">
          {layers.map((name, layer) => (
            <span class={`swatch ${colours[layer]}`}>{name}</span>
          ))}
        </p>
      </div>
      <p class="quiet">{summary}</p>
      <p class="small quiet" aria-hidden="true">
        {format(top)}
      </p>
      <svg
        role="img"
        aria-label={`Bar chart. ${summary}`}
        viewBox={`0 0 ${bars.length} ${HEIGHT}`}
        preserveAspectRatio="none"
      >
        {columns}
      </svg>
      <p class="line apart small quiet" aria-hidden="true">
        {[bars[0], bars.at(-1)].map((bar) => (
          <span>{bar && timeOfDay(bar.time)}</span>
        ))}
      </p>
    </section>
  );
}

/** The next of 1, 2, 5, 10, 20... */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return unit * ([1, 2, 5].find((step) => step * unit >= value) ?? 10);
}
