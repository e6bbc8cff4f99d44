// What a call of Strapi's document service means to hooks. The same comparison of two states
// serves before the write, with the state that is foreseen, and after it, with the one that is stored.
import { keyOf, type ContentType, type Translation, type Version } from './content-type.js';
import { isFields, type Fields } from './host.js';
import type { SentComponents } from './shape.js';

/** The id of a row that is not stored yet. */
const NEW_ENTRY = -1;

export interface Intent {
  readonly action: string;
  readonly id: unknown;
  /** A code, a list of them or `*`. Undefined for a type without locales. */
  readonly locale: unknown;
  readonly data: unknown;
  readonly publishes: boolean;
}

export interface VersionChange {
  readonly id: string;
  readonly locale: string | undefined;
  readonly action: 'create' | 'update' | 'publish' | 'delete';
  readonly version: Version;
  readonly previous?: Version;
}

/** Whether the caller named this locale. Strapi also copies shared fields to the others. */
export function isAimedAt({ locale }: Intent, at: { locale: string | undefined }): boolean {
  return locale === '*' || [locale].flat().includes(at.locale);
}

export function changesBetween(
  type: ContentType,
  intent: Intent,
  before: readonly Translation[],
  after: readonly Translation[],
): VersionChange[] {
  const was = new Map(before.map((one) => [keyOf(one), one]));
  const is = new Map(after.map((one) => [keyOf(one), one]));
  return [...new Map([...was, ...is])].flatMap(([key, { id, locale }]) =>
    changesOf(type, intent, was.get(key), is.get(key)).map((change) => ({ id, locale, ...change })),
  );
}

function changesOf(
  type: ContentType,
  intent: Intent,
  was: Translation | undefined,
  is: Translation | undefined,
): Omit<VersionChange, 'id' | 'locale'>[] {
  const latest = was && type.latest(was);
  const version = is?.published ?? is?.draft;
  if (!was || !latest) return version ? [{ action: 'create', version }] : [];
  if (!is || !version) return [{ action: 'delete', version: latest }];

  const previous = was.published ?? latest;
  if (is.published && is.published.entry !== was.published?.entry) {
    // Saving straight over what is live is an update, as on a host without separate drafts.
    const isPublication = intent.action === 'publish' || latest.status === 'draft';
    return [{ action: isPublication ? 'publish' : 'update', version, previous }];
  }
  if (was.published && !is.published) return [{ action: 'update', version, previous }];

  const isSaved = ['update', 'discardDraft'].includes(intent.action) && isAimedAt(intent, is);
  const saved = type.hasDrafts ? 'draft' : 'published';
  return (['draft', 'published'] as const).flatMap((status) => {
    const [old, now] = [was[status] ?? previous, is[status]];
    const isChanged =
      now && ((isSaved && status === saved) || type.shape.differences(old.fields, now.fields)[0]);
    return isChanged ? [{ action: 'update', version: now, previous: old }] : [];
  });
}

/**
 * The changes that the call is expected to make. There are none for a clone or a discarded draft,
 * whose copies only Strapi can make, or for arguments that it is going to refuse.
 */
export function foresee(
  type: ContentType,
  intent: Intent,
  before: readonly Translation[],
  sent: SentComponents,
): VersionChange[] {
  const aimed = before.filter((one) => isAimedAt(intent, one));
  const to = (after: readonly Translation[]): VersionChange[] =>
    changesBetween(type, intent, aimed, after);
  switch (intent.action) {
    case 'delete':
      return to([]);
    case 'publish':
      return to(aimed.map(published));
    case 'unpublish':
      return to(aimed.map((one) => ({ ...one, published: undefined })));
    case 'create':
    case 'update': {
      const { id, locale, data = {} } = intent;
      const isOne = locale === undefined || (typeof locale === 'string' && locale !== '*');
      const canWrite = intent.action === 'create' ? aimed.length === 0 : before.length > 0;
      if (typeof id !== 'string' || !isOne || !isFields(data) || !canWrite) return [];
      const status = type.hasDrafts ? 'draft' : 'published';
      const old = aimed[0]?.[status];
      const current = old?.fields ?? (intent.action === 'update' ? shared(type, before) : {});
      const fields = type.shape.foresee(current, data, sent);
      const saved = {
        id,
        locale,
        ...aimed[0],
        [status]: { entry: NEW_ENTRY, ...old, status, fields },
      };
      return to([intent.publishes ? published(saved) : saved]);
    }
    default:
      return [];
  }
}

function published(translation: Translation): Translation {
  const { draft } = translation;
  return draft
    ? { ...translation, published: { ...draft, entry: NEW_ENTRY, status: 'published' } }
    : translation;
}

/** What a document's new locale takes over from the others. */
function shared({ shape }: ContentType, [other]: readonly Translation[]): Fields {
  return Object.fromEntries(
    Object.entries((other?.published ?? other?.draft)?.fields ?? {}).filter(([name]) => {
      const attribute = shape.attributes.get(name);
      return attribute?.type !== 'uid' && !attribute?.pluginOptions?.i18n?.localized;
    }),
  );
}
