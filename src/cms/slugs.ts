// `about` and `/about` are one address, whichever of them a row has stored.
import type { Config } from '../config/schema.js';

export type ContentApi = Config['content_api'];

/** The slug of the home page. An empty slug is a row that has no address at all. */
const HOME = '/';

/** The slug with the leading slash or without it, as `content_api` prefers. */
export function inForm(slug: string, api: ContentApi): string {
  const bare = slug.replace(/^\/+/, '');
  if (bare === '') return slug === '' ? '' : HOME;
  return api === 'modulacms' ? `/${bare}` : bare;
}

/** The stored slugs that `slug` finds, itself first. */
export function spellings(slug: string): string[] {
  return [...new Set([slug, inForm(slug, 'standard'), inForm(slug, 'modulacms')])];
}

/** The slug that a delivery asks for, given the segments of its URL after `/content`. */
export function askedSlug(segments: readonly string[], api: ContentApi): string {
  const rest = segments.join('/');
  return api === 'modulacms' || rest === '' ? `/${rest}` : rest;
}
