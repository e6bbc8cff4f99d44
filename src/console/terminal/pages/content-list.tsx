import type { ReactNode } from 'react';
import type { Hint, Size } from '../../../protocol/ui.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';
import { CONTENT_PATH, ContentItemPage, type ContentRow } from './content-item.js';
import { ListPanel } from './list-panel.js';

/** Few, since a row comes with its body. */
const PAGE_ROWS = 15;

type Listed = Pick<ContentRow, 'id' | 'title' | 'slug' | 'status' | 'date_modified'>;

export class ContentListPage implements Page {
  readonly title = 'Content';
  #rows: readonly Listed[] | undefined;
  #page = 0;
  #hasMore = false;
  #cursor = 0;

  constructor(private readonly shell: Shell) {}

  async load(page = this.#page): Promise<void> {
    const query = `limit=${PAGE_ROWS + 1}&offset=${page * PAGE_ROWS}`;
    const rows = await this.shell.client.request<ContentRow[]>('GET', `${CONTENT_PATH}?${query}`);
    if (rows.length === 0 && page > 0) return this.load(0);
    this.#page = page;
    this.#hasMore = rows.length > PAGE_ROWS;
    this.#rows = rows.slice(0, PAGE_ROWS).map(({ id, title, slug, status, date_modified }) => ({
      id,
      title,
      slug,
      status,
      date_modified,
    }));
    this.#cursor = moved(this.#cursor, '', this.#rows.length);
  }

  hints(): Hint[] {
    const paged = this.#hasMore || this.#page > 0;
    return hints({ '↑↓': 'move', '←→': paged && 'page', enter: 'open', r: 'refresh' });
  }

  draw(size: Size): ReactNode {
    return (
      <ListPanel
        {...size}
        title={this.#hasMore || this.#page > 0 ? `Content, page ${this.#page + 1}` : 'Content'}
        headers={['TITLE', 'SLUG', 'STATUS', 'MODIFIED (UTC)']}
        items={this.#rows}
        cursor={this.#cursor}
        empty="There is no content yet."
        row={({ title, slug, status, date_modified: modified }) => [
          { text: title || 'untitled', faint: !title },
          { text: slug, faint: true },
          status === 'published' ? { text: status, fg: 'green' } : { text: status, faint: true },
          { text: (modified ?? '').slice(0, 16).replace('T', ' '), faint: true },
        ]}
      />
    );
  }

  async key(key: string): Promise<void> {
    this.#cursor = moved(this.#cursor, key, this.#rows?.length ?? 0);
    const chosen = this.#rows?.[this.#cursor];
    if (key === 'right' && this.#hasMore) await this.load(this.#page + 1);
    else if (key === 'left' && this.#page > 0) await this.load(this.#page - 1);
    else if (key === 'r') await this.load();
    else if (key === 'enter' && chosen)
      await this.shell.open(new ContentItemPage(this.shell, chosen.id, chosen.title));
  }
}
