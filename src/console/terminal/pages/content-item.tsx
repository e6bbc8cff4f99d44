import type { ReactNode } from 'react';
import type { FieldInfo, UiCatalog } from '../../../admin/ui-wire.js';
import { inside, type Hint, type Size } from '../../../protocol/ui.js';
import { CONTENT_FIELDS, type ContentField } from '../content-fields.js';
import { Panel } from '../draw/panel.js';
import { PluginView } from '../draw/plugin-view.js';
import { choice } from '../draw/rows.js';
import { paragraph, type Line } from '../draw/text.js';
import { widgetLines } from '../draw/widgets.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';
import { PluginUi, trouble, type Ending } from '../plugin-ui.js';
import { ScreenPage } from './screen.js';

export const CONTENT_PATH = '/api/v1/contentdata';

const LABEL_WIDTH = 13;
const INDENT = LABEL_WIDTH + 2;
const INLINE_ROWS = 5;

export interface ContentRow extends Readonly<Record<ContentField, string>> {
  readonly id: string;
  readonly revision: number;
  readonly date_modified: string | null;
}

/** One row of content. A field that `plugin_fields` names opens in its plugin's interface. */
export class ContentItemPage implements Page {
  #row: ContentRow | undefined;
  #editors: readonly FieldInfo[] = [];
  #cursor = 0;
  #ui: PluginUi | undefined;

  constructor(
    private readonly shell: Shell,
    private readonly id: string,
    private readonly listedTitle: string,
  ) {}

  get title(): string {
    const title = (this.#row?.title ?? this.listedTitle) || 'untitled';
    return this.#ui ? `${title} › ${this.#field}` : title;
  }

  get ownsKeys(): boolean {
    return this.#ui !== undefined;
  }

  async load(): Promise<void> {
    const { client } = this.shell;
    [this.#row, { fields: this.#editors }] = await Promise.all([
      client.request<ContentRow>('GET', `${CONTENT_PATH}?q=${this.id}`),
      client.get<UiCatalog>('/ui'),
    ]);
  }

  hints(): Hint[] {
    const editor = this.#editorOf(this.#field);
    const edit = editor && `edit with ${editor.label ?? editor.interface}`;
    return this.#ui?.hints() ?? hints({ '↑↓': 'move', enter: edit, r: 'refresh' });
  }

  draw(size: Size): ReactNode {
    const view = this.#ui?.view;
    if (view?.framed) return <PluginView view={view} form={this.#ui?.form} {...size} />;
    return (
      <Panel {...size} title="Fields" note={this.#row && `revision ${this.#row.revision}`}>
        {(room) =>
          CONTENT_FIELDS.reduce<Line[]>(
            (above, field) => [...above, ...this.#lines(field, room, above.length)],
            [],
          )
        }
      </Panel>
    );
  }

  async key(key: string): Promise<void> {
    if (this.#ui) return this.#ui.key(key);
    this.#cursor = moved(this.#cursor, key, CONTENT_FIELDS.length);
    if (key === 'r' || key === 'enter') await this.load();
    if (key === 'enter') await this.#edit(this.#row?.[this.#field] ?? '');
  }

  async resized(): Promise<void> {
    await this.#ui?.resized();
  }

  interrupt(): void {
    this.#ui?.interrupt();
  }

  get #field(): ContentField {
    return CONTENT_FIELDS[this.#cursor] ?? 'title';
  }

  #editorOf(field: ContentField): FieldInfo | undefined {
    return this.#editors.find((editor) => editor.field === field);
  }

  #inlineSize(): Size {
    const { width, height } = inside(this.shell.size);
    const rows = Math.min(INLINE_ROWS, height - CONTENT_FIELDS.length + 1);
    return { width: width - INDENT, height: rows };
  }

  #lines(field: ContentField, { width, height }: Size, top: number): Line[] {
    const selected = field === this.#field;
    const widget = selected ? this.#ui?.view?.cells[0]?.widget : undefined;
    const text = this.#row?.[field] ?? '';
    const stored =
      field === 'body' ? paragraph({ text }, width - INDENT, height - top) : [[{ text }]];
    const size = this.#inlineSize();
    const [first = [], ...rest] = widget
      ? widgetLines(widget, size, this.#ui?.form).slice(0, size.height)
      : stored;
    const editable = this.#editorOf(field) !== undefined;
    const label = { text: `${field}${editable ? ' ✎' : ''}`.padEnd(LABEL_WIDTH), faint: !editable };
    return [
      [...choice([label], selected), ...first],
      ...rest.map((line) => [{ text: ' '.repeat(INDENT) }, ...line]),
    ];
  }

  async #edit(value: string): Promise<void> {
    const editor = this.#editorOf(this.#field);
    if (!editor) {
      const message = `${this.#field} has no editor; plugin_fields in the config gives it one`;
      return this.shell.toast({ message, level: 'info' });
    }
    const size = (): Size => (editor.mode === 'inline' ? this.#inlineSize() : this.shell.size);
    this.#ui = new PluginUi(this.shell, size, (ending) => this.#ended(ending));
    await this.#ui.start(editor.plugin, {
      interface: editor.interface,
      value,
      config: editor.config,
    });
  }

  async #ended(ending: Ending): Promise<void> {
    this.#ui = undefined;
    if (ending.type === 'commit') return this.#save(ending.value);
    if (ending.type === 'navigate') {
      const { screen, params } = ending;
      return this.shell.open(new ScreenPage(this.shell, { plugin: ending.plugin, screen, params }));
    }
    this.shell.ask(trouble(ending, 'editor'));
  }

  /** A refused value is not lost: it can go back into the editor. */
  async #save(value: string): Promise<void> {
    const change = { id: this.id, revision: this.#row?.revision, [this.#field]: value };
    try {
      this.#row = await this.shell.client.request<ContentRow>('PUT', CONTENT_PATH, change);
      this.shell.toast({ message: `saved ${this.#field}`, level: 'success' });
    } catch (error) {
      this.shell.ask({
        title: 'Not saved',
        message: (error as Error).message,
        verb: 'edit again',
        answered: async (again) => {
          await this.load();
          if (again) await this.#edit(value);
        },
      });
    }
  }
}
