// What a write of Payload's is to hooks. Payload stores all locales of a document at once, and a
// hook sees one, so a write is a change for each locale that it touches.
import { isDeepStrictEqual } from 'node:util';
import type { ContentType, Row, Stored } from './content-type.js';
import type { Doc } from './host.js';

export interface Write extends Stored {
  readonly type: ContentType;
  /** It adds a version, and leaves `live` alone. */
  readonly isDraft: boolean;
  /** The one that the caller named. Undefined if that was `all`, or the site has no locales. */
  readonly locale: string | undefined;
}

export interface LocaleChange {
  readonly action: 'create' | 'update' | 'delete';
  readonly locale: string | undefined;
  readonly row: Row;
  readonly previous?: Row;
}

/** To plugins the trash is where deleted documents are: going in is a delete, and coming out a create. */
export function changeIn(
  write: Write,
  locale: string | undefined,
  row: Row,
  isTrashed: boolean,
): LocaleChange | undefined {
  const { type, latest, live, isDraft } = write;
  const isAbsent = !latest || type.isTrashed(latest);
  if (isTrashed) return isAbsent ? undefined : deletion(write, latest, locale);
  if (isAbsent) return { action: 'create', locale, row };
  // A draft over a published document does not unpublish it, and nor does one hide an unpublishing.
  const unpublishes = !isDraft && row.status === 'draft' && isPublished(write, locale);
  const previous = type.row(unpublishes && live ? live : latest, { locale });
  return {
    action: 'update',
    locale,
    row,
    previous: isDraft ? { ...previous, status: 'draft' } : previous,
  };
}

/** The changes of storing `next`, with the caller's own locale first. */
export function changesOf(write: Write, next: Doc): LocaleChange[] {
  const { type, latest, live, isDraft } = write;
  const isTrashed = type.isTrashed(next);
  const isTouched = (locale: string): boolean => {
    const status = type.statusOf(next, locale);
    const isLive = !isDraft && (status === 'published' || isPublished(write, locale));
    const old = isLive ? live : latest;
    const now = type.shape.translation(next, locale);
    const moves =
      !old ||
      isTrashed !== type.isTrashed(latest) ||
      (!isDraft && status !== type.statusOf(old, locale));
    return moves ? now.length > 0 : !isDeepStrictEqual(now, type.shape.translation(old, locale));
  };
  return localesOf(write, (locale) => locale === write.locale || isTouched(locale)).flatMap(
    (locale) => changeIn(write, locale, type.row(next, { locale }), isTrashed) ?? [],
  );
}

export function deletionsOf(write: Write): LocaleChange[] {
  const { type, latest } = write;
  if (!latest || type.isTrashed(latest)) return [];
  return localesOf(write, (locale) => type.shape.translation(latest, locale).length > 0).map(
    (locale) => deletion(write, latest, locale),
  );
}

function deletion(write: Write, doc: Doc, locale: string | undefined): LocaleChange {
  const row = write.type.row(doc, { locale });
  const status = isPublished(write, locale) ? 'published' : row.status;
  return { action: 'delete', locale, row: { ...row, status } };
}

function isPublished({ type, live }: Write, locale: string | undefined): boolean {
  return live !== undefined && type.statusOf(live, locale) === 'published';
}

/** Never none, since the fields that all locales share need a hook too. */
function localesOf(write: Write, isWanted: (locale: string) => boolean): (string | undefined)[] {
  const { localization } = write.type.payload.config;
  if (!localization) return [undefined];
  const first = write.locale ?? localization.defaultLocale;
  const wanted = [...new Set([first, ...localization.localeCodes])].filter(isWanted);
  return wanted.length > 0 ? wanted : [first];
}
