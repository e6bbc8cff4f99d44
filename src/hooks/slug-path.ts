/** What hooks get as `path`: the slug with one slash at its start, and none doubled. */
export function pathOf(slug: string): string {
  return `/${slug}`.replace(/\/{2,}/g, '/');
}
