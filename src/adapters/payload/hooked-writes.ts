import { isDeepStrictEqual } from 'node:util';
import type { PluginSystem, User } from '../../index.js';
import { secondEdit } from '../second-edit.js';
import { changeIn, changesOf, deletionsOf, type LocaleChange, type Write } from './changes.js';
import type { ContentType, Row, Stored } from './content-type.js';
import type { EventsTable } from './events-table.js';
import { isDoc, type Doc, type Id, type PayloadRequest } from './host.js';
import { asRefusal } from './refusal.js';
import { lockRow } from './row-lock.js';
import type { View } from './shape.js';

const ACTIONS = ['create', 'update', 'delete'] as const;

/** One document of one operation. A new one, and a global, have no id. */
export interface Subject {
  readonly req: PayloadRequest;
  readonly type: ContentType;
  readonly id: Id | undefined;
}

/** A write that Payload has begun, and not yet handed to its database. */
interface Begun extends Omit<Subject, 'req'> {
  readonly transaction: PayloadRequest['transactionID'];
  readonly stored?: Stored;
  /** What the before-hooks have passed already. */
  readonly passed?: LocaleChange;
  readonly deletions?: readonly LocaleChange[];
}

/**
 * A write meets the plugins twice. In Payload's `beforeChange` the before-hooks get the caller's
 * locale, so that Payload validates their edits. But only its database adapter is given the whole
 * document, with the other locales that a duplicate, a restore or a publication brings along. So
 * those pass the hooks there, as does the caller's again if a field's own hook has changed it. The
 * events are recorded there too.
 */
export class HookedWrites {
  readonly #begun = new WeakMap<PayloadRequest, Begun[]>();

  constructor(
    private readonly plugins: PluginSystem,
    private readonly events: EventsTable,
    private readonly userOf: (req: PayloadRequest) => Promise<User | null>,
  ) {}

  /** For a write whose data is not known yet. */
  expect({ req, type, id }: Subject, known: Partial<Begun> = {}): void {
    const begun = { type, id, transaction: req.transactionID, ...known };
    // A failed try leaves its entry behind, and the version that follows this write would take it.
    const isLeftOver = (one: Begun): boolean =>
      (id !== undefined || type.isGlobal) &&
      isAbout(one, begun) &&
      one.transaction !== begun.transaction;
    this.#begun.set(req, [
      ...(this.#begun.get(req) ?? []).filter((one) => !isLeftOver(one)),
      begun,
    ]);
  }

  /** Resolves to `data` with the hooks' edits. */
  async beforeChange(subject: Subject, data: Doc, asksForDraft: boolean): Promise<Doc> {
    const { req, type, id } = subject;
    const locale = localeOf(req);
    const hasManyLocales = type.payload.config.localization && locale === undefined;
    if (hasManyLocales || req.context.isRestoringVersion || !this.#hasHooks(type)) {
      this.expect(subject);
      return data;
    }
    const stored = await type.stored(id, req);
    const { createdAt, updatedAt } = stored.latest ?? {};
    const row = type.row({ ...data, id, createdAt, updatedAt });
    const write = { ...stored, type, locale, isDraft: asksForDraft && row.status === 'draft' };
    const change = changeIn(write, locale, row, type.isTrashed(data));
    const edited = change ? await this.#guard(req, write, change, data, {}) : data;
    // A copy, since the hooks of fields may change a JSON value in place.
    const passed = changeIn(write, locale, asJson(type.row(edited)), type.isTrashed(edited));
    this.expect(subject, { stored, passed });
    return edited;
  }

  async beforeDelete(subject: Subject): Promise<void> {
    const { req, type, id } = subject;
    if (!this.plugins.hasHooks(type.table, 'delete')) return;
    const write = { ...(await type.stored(id, req)), type, locale: localeOf(req), isDraft: false };
    const deletions = deletionsOf(write);
    for (const change of deletions) await this.#guard(req, write, change, {}, {});
    this.expect(subject, { deletions });
  }

  /** `save` resolves to the document as stored. Any write that no hook of ours announced goes straight to it. */
  store(
    subject: Subject,
    data: Doc,
    isDraft: boolean,
    save: (data: Doc) => Promise<Doc>,
  ): Promise<unknown> {
    const { req, type, id } = subject;
    return this.#finish(
      subject,
      false,
      () => save(data),
      async ({ stored, passed }) => {
        if (!this.#hasHooks(type)) return save(data);
        // Another request may have written the document since `beforeChange` read it.
        const replaces = !isDraft && (id !== undefined || type.isGlobal);
        if (replaces) await lockRow(req, type, id, 'no key update');
        const write = {
          ...((replaces ? undefined : stored) ?? (await type.stored(id, req))),
          type,
          locale: localeOf(req),
          isDraft,
        };
        let next = data;
        const changes = changesOf(write, { ...data, id });
        for (const [at, change] of changes.entries()) {
          const { locale } = change;
          const row = type.row({ ...next, id }, { locale });
          const now = changeIn(write, locale, row, type.isTrashed(next)) ?? change;
          const isAgain = passed && passed.locale === locale && passed.action === now.action;
          if (isAgain && isSame(type, passed, now)) continue;
          const view = { locale, onlyLocalized: at > 0 };
          next = await this.#guard(req, write, now, next, view, isAgain ? passed.row : undefined);
        }
        const saved = await save(next);
        const after = changes.flatMap(
          ({ locale }) =>
            changeIn(write, locale, type.row(saved, { locale }), type.isTrashed(saved)) ?? [],
        );
        await this.#record(subject, after);
      },
    );
  }

  remove(subject: Subject, remove: () => Promise<unknown>): Promise<unknown> {
    return this.#finish(subject, true, remove, async ({ deletions = [] }) => {
      const isThere = await lockRow(subject.req, subject.type, subject.id, 'update');
      await remove();
      if (isThere) await this.#record(subject, deletions);
    });
  }

  async #finish(
    subject: Subject,
    isDelete: boolean,
    plainly: () => Promise<unknown>,
    hooked: (begun: Begun) => Promise<unknown>,
  ): Promise<unknown> {
    const all = this.#begun.get(subject.req) ?? [];
    const at = all.findLastIndex(
      (one) => isAbout(one, subject) && isDelete === (one.deletions !== undefined),
    );
    const [begun] = at < 0 ? [] : all.splice(at, 1);
    if (!begun) return plainly();
    try {
      return await hooked(begun);
    } catch (error) {
      // When an autosave cannot update its version, Payload tries to add one.
      this.expect(subject, begun);
      throw asRefusal(error);
    }
  }

  /** Runs the before-hooks of one change, and resolves to `doc` with their edits. `passed` is from an earlier run. */
  async #guard(
    req: PayloadRequest,
    { type, isDraft }: Write,
    change: LocaleChange,
    doc: Doc,
    view: View,
    passed?: Row,
  ): Promise<Doc> {
    const edited = (row: Row): Doc => {
      if (change.action === 'delete') return doc;
      const edits = Object.entries(row).flatMap(([name, value]) => {
        const given = change.row[name];
        const edit = passed ? secondEdit(passed[name], given, value) : value;
        return edit === given ? [] : [[name, edit] as const];
      });
      const written = edits.length > 0 ? type.write(doc, Object.fromEntries(edits), view) : doc;
      if (row.status === change.row.status) return written;
      if (!type.hasDrafts || isDraft || row.status !== 'draft')
        throw new Error(
          'on Payload a hook can change status only from "published" to "draft", in a type that has drafts',
        );
      const isPerLocale = isDoc(doc._status) && view.locale;
      return {
        ...written,
        _status: isPerLocale ? { ...(doc._status as Doc), [isPerLocale]: 'draft' } : 'draft',
      };
    };
    try {
      const user = await this.userOf(req);
      return edited(
        await this.plugins.beforeWrite({ ...change, table: type.table, user, check: edited }),
      );
    } catch (error) {
      throw asRefusal(error);
    }
  }

  #record({ req, type }: Subject, changes: readonly LocaleChange[]): Promise<void> {
    return this.events.within(req, async (execute) => {
      const user = await this.userOf(req);
      for (const change of changes)
        await this.plugins.recordWrite({ ...change, table: type.table, user }, execute);
    });
  }

  /** Any write may turn out to be another action, by way of the trash. */
  #hasHooks({ table }: ContentType): boolean {
    return ACTIONS.some((action) => this.plugins.hasHooks(table, action));
  }
}

/** Payload sets the id and the times on its own, and they are no news to a guard. */
function isSame({ names }: ContentType, passed: LocaleChange, now: LocaleChange): boolean {
  const row = asJson(now.row);
  return (
    passed.previous?.status === now.previous?.status &&
    ['status', ...names.keys()].every((name) => isDeepStrictEqual(passed.row[name], row[name]))
  );
}

function asJson(row: Row): Row {
  return JSON.parse(JSON.stringify(row)) as Row;
}

/** By name, since a hot reload makes the types anew. */
function isAbout(begun: Begun, { type, id }: Omit<Subject, 'req'>): boolean {
  return begun.type.table === type.table && String(begun.id) === String(id);
}

/** Undefined unless the request names one of the site's locales. */
function localeOf({ payload, locale }: PayloadRequest): string | undefined {
  const { localization } = payload.config;
  return localization ? localization.localeCodes.find((code) => code === locale) : undefined;
}
