import { Temporal } from 'temporal-polyfill';

export interface Zone {
  /** How far its clocks are ahead of UTC at that instant. */
  offsetMs(epochMs: number): number;
  /** Such as CEST, if English has one for it. */
  abbreviation(epochMs: number): string | undefined;
  /**
   * When its clocks first showed what `wall` shows in UTC. If they skipped that time it is
   * undefined, but a `wholeDay` begins whenever they went on.
   */
  instantOf(wall: Date, wholeDay: boolean): number | undefined;
}

const NAME = /^(?:[a-z][\w/+-]{0,63}|[+-]\d\d:\d\d)$/i;

/** By lower-case name, of which there are only so many. */
const zones = new Map<string, Zone>();

/** Undefined unless `name` is an IANA name or an offset such as +05:30. */
export function zoneNamed(name: string): Zone | undefined {
  if (!NAME.test(name)) return undefined;
  let zone = zones.get(name.toLowerCase());
  if (zone) return zone;
  try {
    zone = openZone(new Temporal.ZonedDateTime(0n, name).timeZoneId);
  } catch {
    return undefined;
  }
  zones.set(name.toLowerCase(), zone);
  return zone;
}

function openZone(timeZone: string): Zone {
  let namers: Intl.DateTimeFormat[] | undefined;
  return {
    offsetMs: (epochMs) =>
      Temporal.Instant.fromEpochMilliseconds(epochMs).toZonedDateTimeISO(timeZone)
        .offsetNanoseconds / 1e6,
    abbreviation(epochMs) {
      // Each variety of English abbreviates only the zones near it.
      namers ??= (/^[+-]/.test(timeZone) ? [] : ['en-US', 'en-GB', 'en-AU', 'en-IN']).map(
        (locale) => new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: 'short' }),
      );
      return namers
        .flatMap((namer) => namer.formatToParts(epochMs))
        .find(({ type, value }) => type === 'timeZoneName' && /^[A-Z]+$/.test(value))?.value;
    },
    instantOf(wall, wholeDay) {
      const shown = Temporal.PlainDateTime.from(wall.toISOString().slice(0, -1));
      const zoned = shown.toZonedDateTime(timeZone);
      const exists = wholeDay ? zoned.day === shown.day : zoned.toPlainDateTime().equals(shown);
      return exists ? zoned.epochMilliseconds : undefined;
    },
  };
}
