// The widgets that only show something.
import type { Styled } from '../../../../protocol/ui.js';
import type { Content } from '../../kit/index.js';
import { hasGround, tint } from '../colours.js';
import type { Placed } from './place.js';

/** Text that is lined up with spaces, or draws with characters. */
const SET_OUT = /\S {3,}\S|^ {3,}\S|[\u2500-\u259f]/;

export function StyledText({ line }: { line: Styled }): Content {
  const style = tint(line);
  const tone = style ? 'tinted' : line.accent ? 'accent' : line.faint ? 'quiet' : '';
  return (
    <p class={`written ${tone} ${line.bold ? 'bold' : ''}`} style={style} dir="auto">
      {line.text}
    </p>
  );
}

export function TextWidget({ widget: { lines } }: Placed<'text'>): Content {
  const isSample = lines.length > 0 && lines.every(hasGround);
  const isSetOut = lines.some(({ text }) => SET_OUT.test(text));
  return (
    <div class="inset">
      <div class={`${isSample ? 'sample' : ''} ${isSetOut ? 'set-out' : ''}`}>
        {lines.map((line) => (
          <StyledText line={line} />
        ))}
      </div>
    </div>
  );
}

export function DetailWidget({ widget: { title, fields } }: Placed<'detail'>): Content {
  return (
    <div class="inset stack tight">
      {title && <StyledText line={{ text: title, bold: true }} />}
      <dl class="detail">
        {fields.map(({ label, value, faint }) => (
          <div>
            <dt class="quiet">{label}</dt>
            <dd class={faint ? 'written quiet' : 'written'}>
              <bdi>{value}</bdi>
            </dd>
          </div>
        ))}
      </dl>
    </div>
  );
}

export function ProgressWidget({ widget: { value, label }, title }: Placed<'progress'>): Content {
  return (
    <div class="inset stack tight">
      <progress value={value} aria-label={`${title} ${label}`.trim() || 'Progress'} />
      <p class="line apart small quiet">
        <span>{label}</span>
        <span>{Math.round(value * 100)}%</span>
      </p>
    </div>
  );
}
