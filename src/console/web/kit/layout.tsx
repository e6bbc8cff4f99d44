// The parts that only show something.
import type { ComponentChildren as Content } from 'preact';
import { dateAndTime, timeOfDay } from './format.js';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

export function Badge({ tone, children }: { tone: Tone; children: Content }): Content {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Notice({
  tone,
  title,
  action,
  children,
}: {
  tone: Tone;
  title: Content;
  action?: Content;
  children?: Content;
}): Content {
  return (
    <div class={`notice ${tone} line apart`}>
      <div class="grow">
        <strong>{title}</strong>
        <div class="lines">{children}</div>
      </div>
      {action}
    </div>
  );
}

/** Its children are the controls that stand beside the title. */
export function Heading({
  title,
  note,
  level: Level = 'h2',
  children,
}: {
  title: Content;
  note?: Content;
  level?: 'h1' | 'h2' | 'h3';
  children?: Content;
}): Content {
  return (
    <header class="line apart">
      <div class="grow">
        <Level>{title}</Level>
        {note && <p class="quiet">{note}</p>}
      </div>
      {children && <div class="line">{children}</div>}
    </header>
  );
}

export function Card({ children }: { children: Content }): Content {
  return <section class="card">{children}</section>;
}

/** Says that there is nothing to show, and what would put something there. */
export function Empty({ title, children }: { title: string; children?: Content }): Content {
  return (
    <div class="empty">
      <p>
        <strong>{title}</strong>
      </p>
      <p class="quiet">{children}</p>
    </div>
  );
}

export function Rows({ children }: { children: Content }): Content {
  return <ul class="rows">{children}</ul>;
}

/** `aside` holds its badges and buttons. */
export function Row({ aside, children }: { aside?: Content; children: Content }): Content {
  return (
    <li>
      <div>{children}</div>
      <div class="line">{aside}</div>
    </li>
  );
}

/** For what only a programmer or an operator would want to read. */
export function Disclosure({
  summary = 'Technical details',
  children,
}: {
  summary?: Content;
  children: Content;
}): Content {
  return (
    <details>
      <summary>{summary}</summary>
      {children}
    </details>
  );
}

/** In the reader's time zone, with the exact instant on hover. */
export function Moment({ at, timeOnly }: { at: string; timeOnly?: boolean }): Content {
  return (
    <time dateTime={at} title={at}>
      {timeOnly ? timeOfDay(at) : dateAndTime(at)}
    </time>
  );
}
