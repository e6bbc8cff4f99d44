import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DIRECTIVES, parseDate } from '../../../src/sandbox/boundary/dates.js';

const MORNING = 1_715_938_200;

test.each([
  ['2024-05-17T09:30:00Z', MORNING],
  ['2024-05-17t09:30:00.25z', MORNING + 0.25],
  ['2024-05-17T11:30:00+02:00', MORNING],
  ['2024-05-16T23:00-1030', MORNING],
  ['2024-05-17 09:30:00', MORNING],
  ['2024-05-17 11:30:00,5+02', MORNING + 0.5],
  ['2024-05-17', MORNING - 9.5 * 3600],
  ['Fri, 17 May 2024 09:30:00 GMT', MORNING],
  ['17 may 2024 10:30 +0100', MORNING],
  ['2024-02-29', 1_709_164_800],
  ['2016-12-31T23:59:60Z', 1_483_228_800],
  ['0001-01-01', -62_135_596_800],
])('%s is %d', (text, seconds) => {
  expect(parseDate(text)).toBe(seconds);
});

test.each([
  ...['2023-02-29', '1900-02-29', '2024-04-31', '2024-13-01', '2024-00-10', '2024-01-00'].map(
    (text) => [text, 'no such day'],
  ),
  ['17 Mai 2024 09:30 GMT', 'no such day'],
  ['2024-05-17T24:00:00Z', 'no such time of day'],
  ['2024-05-17T09:30:60Z', 'no such time of day'],
  ['2024-05-17T09:30:00+25:00', 'no such time zone'],
  ...['', '01/02/2024', '1715938200', '2024-05-17T09', '2024-05-17 09:30 EST'].map((text) => [
    text,
    'not a date',
  ]),
])('%j: %s', (text, problem) => {
  expect(parseDate(text)).toEqual({ problem: expect.stringContaining(problem) });
});

test('any time is written as Date writes it, and read back', () => {
  const range = { min: new Date('0100-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true };
  const property = fc.property(fc.date(range), (date) => {
    const write = (layout) => layout.replace(/%(.)/g, (_, letter) => DIRECTIVES[letter](date));
    expect(write('%a, %d %b %Y %H:%M:%S GMT')).toBe(date.toUTCString());
    expect(parseDate(date.toUTCString())).toBe(Number(write('%s')));
    expect(parseDate(write('%FT%T.%L%z'))).toBeCloseTo(date.getTime() / 1000, 3);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});
