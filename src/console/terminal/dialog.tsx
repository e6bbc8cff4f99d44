import type { ReactNode } from 'react';
import type { Hint, Size } from '../../protocol/ui.js';
import { Centred, Panel } from './draw/panel.js';
import { paragraph } from './draw/text.js';
import { moved } from './keys.js';
import { hints, type Question } from './page.js';

const WIDTH = 72;
const MAX_LINES = 2000;

/** A question or a notice. A long one scrolls, so that nothing is agreed to unseen. */
export class Dialog {
  #top = 0;
  #hidden = 0;

  constructor(readonly question: Question) {}

  hints(): Hint[] {
    const { verb } = this.question;
    const scroll = { '↑↓': this.#hidden > 0 && 'scroll' };
    return hints(verb ? { y: verb, n: 'cancel', ...scroll } : { enter: 'close', ...scroll });
  }

  /** The answer, if the key is one. */
  key(key: string): boolean | undefined {
    this.#top = moved(this.#top, key, this.#hidden + 1);
    if (this.question.verb ? key === 'y' : key === 'enter') return true;
    return ['n', 'q', 'esc', 'ctrl+c'].includes(key) ? false : undefined;
  }

  draw(size: Size): ReactNode {
    const width = Math.min(WIDTH, size.width);
    const text = paragraph({ text: this.question.message }, width - 6, MAX_LINES);
    const lines = [[], ...text.map((line) => [{ text: ' ' }, ...line]), []];
    const height = Math.min(size.height, lines.length + 2);
    this.#hidden = lines.length + 2 - height;
    const top = Math.min(this.#top, this.#hidden);
    const note = top < this.#hidden ? `${this.#hidden - top} more lines` : '';
    return (
      <Centred {...size}>
        <Panel title={this.question.title} note={note} width={width} height={height}>
          {() => lines.slice(top)}
        </Panel>
      </Centred>
    );
  }
}
