import { AsyncResource } from 'node:async_hooks';
import { didYouMean } from '../config/nearest.js';
import type { Causes } from '../hooks/causes.js';
import { encodeHookData, pluginUser } from '../hooks/hook-data.js';
import type { HostTables } from '../hooks/host-tables.js';
import type { Logger } from '../pool/plugin-log.js';
import {
  accessOf,
  MAX_CONTENT_DEPTH,
  type ContentAnswer,
  type ContentAsk,
} from '../protocol/content.js';
import { cut } from '../protocol/cut.js';
import { DatabaseUnavailableError } from '../storage/database.js';
import type { ContentItem, ContentProvider } from './provider.js';

/** Of one plugin. A call that has timed out in Lua still counts until the host has answered it. */
const MAX_OPEN_CALLS = 64;
const MAX_ERROR_CHARS = 1000;

export interface ContentCallsOptions {
  readonly provider: ContentProvider | undefined;
  readonly tables: HostTables;
  readonly causes: Causes;
  readonly maxBytes: number;
  readonly logger: Logger;
}

/** The plugin's own mistake. */
class BadCall extends Error {
  readonly status = 400;
}

/** Checks what plugins ask of `content`, has the host do it, and cuts the result down to what they may see. */
export class ContentCalls {
  readonly #options: ContentCallsOptions;
  /** A lane's messages come in the async context of whichever request happened to start it. */
  readonly #outside = new AsyncResource('modula-content');
  readonly #open = new Map<string, number>();

  constructor(options: ContentCallsOptions) {
    this.#options = options;
  }

  get offered(): boolean {
    return this.#options.provider !== undefined;
  }

  /** The caller has checked its approval. It never rejects. */
  async answer(plugin: string, ask: ContentAsk): Promise<ContentAnswer> {
    const { provider, causes } = this.#options;
    if (!provider) return { error: 'this host does not offer content' };
    if (this.#count(plugin, 0) >= MAX_OPEN_CALLS)
      return {
        error: `the host has yet to answer ${MAX_OPEN_CALLS} earlier calls`,
        hindered: true,
      };
    this.#count(plugin, 1);
    try {
      this.#check(ask);
      const result = await this.#outside.runInAsyncScope(() =>
        causes.run({ plugin, depth: ask.depth + 1 }, () => this.#call(provider, plugin, ask)),
      );
      return this.#encode(ask, result);
    } catch (error) {
      return this.#explain(plugin, ask, error);
    } finally {
      this.#count(plugin, -1);
    }
  }

  #count(plugin: string, change: number): number {
    const open = (this.#open.get(plugin) ?? 0) + change;
    this.#open.set(plugin, open);
    return open;
  }

  #check(ask: ContentAsk): void {
    const { names } = this.#options.tables;
    if (names && !names.includes(ask.type))
      throw new BadCall(`the host has no content type "${ask.type}"${didYouMean(ask.type, names)}`);
    if (accessOf(ask) === 'write' && ask.depth >= MAX_CONTENT_DEPTH)
      throw new BadCall(
        `${MAX_CONTENT_DEPTH} writes by plugins have led to this one through their hooks, which is the limit; a hook can tell its own writes by data._user`,
      );
    if (ask.method !== 'list') return;
    const { where, orderBy = 'id' } = ask.scope;
    this.#checkFields(ask.type, [...Object.keys(where), orderBy]);
    if (orderBy === 'status' || 'status' in where)
      throw new BadCall('status cannot be used in where or order_by; use the option status');
  }

  /** A filter or an order would give a hidden field away as surely as a result. */
  #checkFields(type: string, fields: readonly string[]): void {
    const { tables } = this.#options;
    const hidden = fields.find((field) => !tables.shows(type, field));
    if (hidden === undefined) return;
    const hint = didYouMean(hidden, tables.find(type)?.fields ?? []);
    throw new BadCall(`${type} has no field "${cut(hidden, 100)}" that plugins may use${hint}`);
  }

  #fields({ type, fields: json }: { type: string; fields: string }): Record<string, unknown> {
    const fields = JSON.parse(json) as Record<string, unknown>;
    if ('id' in fields) throw new BadCall('id cannot be set; give only the fields to change');
    if ('status' in fields)
      throw new BadCall('status cannot be set; use content.publish or content.unpublish');
    this.#checkFields(type, Object.keys(fields));
    return fields;
  }

  #call(provider: ContentProvider, plugin: string, ask: ContentAsk): unknown {
    switch (ask.method) {
      case 'list':
        return provider.list(ask.type, ask.scope);
      case 'create':
        return provider.create(ask.type, this.#fields(ask), {
          ...ask.scope,
          by: pluginUser(plugin).id,
        });
      case 'update':
        return provider.update(ask.type, ask.id, this.#fields(ask), ask.scope);
      default:
        return provider[ask.method](ask.type, ask.id, ask.scope);
    }
  }

  #encode(ask: ContentAsk, result: unknown): ContentAnswer {
    const { tables, maxBytes } = this.#options;
    if (ask.method === 'delete') return { json: String(Boolean(result)) };
    if (!result && 'id' in ask)
      return ask.method === 'get'
        ? { json: 'null' }
        : { error: `${ask.type} has no document with the id ${JSON.stringify(ask.id)}` };
    if (ask.method === 'list' && ask.scope.after !== undefined)
      return this.#encodeStep(ask.type, ask.scope.after, result as readonly ContentItem[]);
    let bytes = 0;
    const encode = (item: ContentItem): string => {
      const json = encodeHookData(tables.shown(ask.type, item));
      if ((bytes += Buffer.byteLength(json)) <= maxBytes) return json;
      // The write has been made, so it must not be reported as failed.
      if (accessOf(ask) === 'write') return JSON.stringify(item, ['id', 'status']);
      throw new BadCall(
        `the result takes more than ${maxBytes} bytes (plugin_max_response_body); ask for less`,
      );
    };
    return {
      json: Array.isArray(result) ? `[${result.map(encode).join()}]` : encode(result as object),
    };
  }

  /** As many as fit. A walk could never get past a document that fails it, so that one is named. */
  #encodeStep(type: string, after: string, items: readonly ContentItem[]): ContentAnswer {
    const { tables, maxBytes } = this.#options;
    const parts: string[] = [];
    let bytes = 0;
    for (const item of items) {
      const { id, status } = item as Record<string, unknown>;
      // The walk would never end.
      if (String(id) === after)
        throw new BadCall("this host's content provider ignores after; page with offset");
      const json = encodeHookData(tables.shown(type, item));
      if ((bytes += Buffer.byteLength(json)) <= maxBytes) parts.push(json);
      else if (parts.length === 0) parts.push(JSON.stringify({ id, status, _too_large: true }));
      else break;
    }
    return { json: `[${parts.join()}]` };
  }

  #explain(plugin: string, { method, type }: ContentAsk, error: unknown): ContentAnswer {
    const { status = 500, message = '' } = (error ?? {}) as { status?: number; message?: string };
    if (status >= 400 && status < 500) return { error: cut(message, MAX_ERROR_CHARS) };
    if (status === 503 || error instanceof DatabaseUnavailableError)
      return { error: 'the host cannot do that just now', hindered: true };
    this.#options.logger.error({ err: error, plugin }, `content.${method} failed on ${type}`);
    return { error: "the host failed; the server's log says why" };
  }
}
