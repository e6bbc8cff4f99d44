import type { Change, PluginSystem, User } from '../../index.js';
import { secondEdit } from '../second-edit.js';
import { changesBetween, foresee, isAimedAt, type Intent, type VersionChange } from './changes.js';
import { keyOf, READ_ONLY, type ContentType, type Row, type Translation } from './content-type.js';
import { isFields, type DocumentCall, type Entry, type Fields, type Transaction } from './host.js';
import { hasComponents, type SentComponents } from './shape.js';

export interface WriteContext {
  readonly plugins: PluginSystem;
  readonly type: ContentType;
  readonly call: DocumentCall;
  readonly intent: Intent;
  readonly user: User | undefined;
  readonly trx: Transaction;
  /** Updates a document through Strapi, without hooks. */
  amend(params: Fields): Promise<Entry | null>;
}

/**
 * One call of the document service, inside its transaction. Hooks judge the rows that it is expected
 * to write. Lifecycles, middleware and Strapi's copying between locales can make it write others, so
 * the rows are read back, and hooks then judge any that they have not seen.
 */
export class HookedWrite {
  /** Whether the transaction holds anything that must not be committed if this write fails. */
  hasWritten = false;
  readonly #context: WriteContext;
  /** The fields that hooks have let through. */
  readonly #passed = new Map<string, Fields>();

  constructor(context: WriteContext) {
    this.#context = context;
  }

  async run(write: () => Promise<unknown>): Promise<unknown> {
    const { type, intent, plugins, trx } = this.#context;
    const ids = intent.action === 'clone' || intent.id === undefined ? [] : [intent.id];
    await type.lock(ids[0]);
    const before = await type.stored(...ids);
    await this.#judgeForeseen(before);

    let result = await write();
    this.hasWritten = true;
    if (isFields(result) && typeof result.documentId === 'string') ids.push(result.documentId);
    const readBack = async (): Promise<VersionChange[]> =>
      changesBetween(type, intent, before, await type.stored(...ids));

    let changes = await readBack();
    const amended = await this.#judgeUnforeseen(changes);
    if (amended.length > 0) {
      changes = await readBack();
      result = withEntries(result, amended);
    }
    for (const change of changes)
      await plugins.recordWrite(this.#describe(change), async (sql, params) =>
        trx.raw(sql, params),
      );
    return result;
  }

  async #judgeForeseen(before: readonly Translation[]): Promise<void> {
    const { type, intent, call } = this.#context;
    const sent: SentComponents = new Map();
    const edited: { change: VersionChange; edits: Fields }[] = [];
    for (const change of foresee(type, intent, before, sent)) {
      const edits = await this.#judge(change);
      if (change.action !== 'delete' && Object.keys(edits).length > 0)
        edited.push({ change, edits });
    }
    for (const { change, edits } of edited) {
      if (intent.action === 'publish' || intent.action === 'unpublish') {
        await this.#amend(change, edits, { status: 'draft' });
        this.hasWritten = true;
        continue;
      }
      const data = isFields(call.params.data) ? call.params.data : {};
      // A new locale's copy of a shared component has no rows yet. It is edited once it has.
      const canWait = ([name]: [string, unknown]): boolean => {
        const attribute = type.shape.attributes.get(name);
        const isNewLocale = intent.action === 'update' && change.action === 'create';
        return isNewLocale && !!attribute && hasComponents(attribute) && data[name] == null;
      };
      const now = Object.fromEntries(Object.entries(edits).filter((edit) => !canWait(edit)));
      call.params = { ...call.params, data: { ...data, ...type.shape.toData(now, sent) } };
    }
  }

  /** Resolves to the entries that hooks have had changed. */
  async #judgeUnforeseen(changes: readonly VersionChange[]): Promise<Entry[]> {
    const { type, intent, call } = this.#context;
    const amended: Entry[] = [];
    for (const change of changes) {
      const { fields, status } = change.version;
      const passed = this.#passed.get(nameOf(change));
      const unseen = passed && type.shape.differences(passed, fields);
      if (unseen?.length === 0) continue;
      const edits = Object.entries(await this.#judge(change))
        .filter(([name]) => unseen?.includes(name) ?? true)
        .map(([name, edit]) => [name, secondEdit(passed?.[name], fields[name], edit)] as const);
      if (edits.length === 0 || change.action === 'delete' || !isAimedAt(intent, change)) continue;
      const { populate, fields: selected } = call.params;
      const entry = await this.#amend(change, Object.fromEntries(edits), {
        status,
        populate,
        fields: selected,
      });
      if (entry) amended.push({ locale: change.locale, ...entry });
    }
    return amended;
  }

  /** Runs the before-hooks, and resolves to the fields that they changed. */
  async #judge(change: VersionChange): Promise<Fields> {
    const { type, plugins } = this.#context;
    const described = this.#describe(change);
    const editsIn = (row: Row): Fields => {
      const fields = type.ownFields(row);
      const names = type.shape.differences(change.version.fields, fields);
      return Object.fromEntries(names.map((name) => [name, fields[name]]));
    };
    const row = await plugins.beforeWrite({
      ...described,
      check(edited) {
        const fixed = READ_ONLY.find((name) => edited[name] !== described.row[name]);
        if (fixed) throw new Error(`on Strapi a hook cannot change ${fixed}`);
        type.shape.toData(type.ownFields(edited));
      },
    });
    this.#passed.set(nameOf(change), type.ownFields(row));
    return editsIn(row);
  }

  async #amend(change: VersionChange, edits: Fields, params: Fields): Promise<Entry | null> {
    const { type, amend } = this.#context;
    const { id: documentId, locale } = change;
    const stored = (await type.stored(documentId)).find((one) => one.locale === locale);
    return amend({ ...params, documentId, locale, data: type.dataFor(stored, edits) });
  }

  #describe({ id, locale, action, version, previous }: VersionChange): Change<Row> {
    const { type, user } = this.#context;
    const row = type.toRow(id, version);
    return {
      table: type.table,
      action,
      row,
      previous: previous && type.toRow(id, previous),
      user,
      locale,
    };
  }
}

function nameOf(change: VersionChange): string {
  return `${keyOf(change)} ${change.action} ${change.version.status}`;
}

/** The document service's answer, with `amended` in place of the entries that they replace. */
function withEntries(result: unknown, amended: readonly Entry[]): unknown {
  if (!isFields(result)) return result;
  if (!Array.isArray(result.entries)) return amended[0];
  const entries = (result.entries as Entry[]).map(
    (entry, _, all) =>
      amended.find(({ locale }) => all.length === 1 || locale === entry.locale) ?? entry,
  );
  return { ...result, entries };
}
