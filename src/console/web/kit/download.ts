import type { Query } from '../../client/admin-client.js';
import { actor } from './api.js';

/** The browser reads the file from its address after the click has returned. */
const KEEP_MS = 60_000;

/**
 * Saves what the admin API has at `path`, under the name that the server gives it, and resolves
 * to the response's headers. A plain link would not do, since it carries no session.
 */
export async function download(path: string, query?: Query): Promise<Headers> {
  const response = await actor().getFile(path, query);
  const disposition = response.headers.get('content-disposition') ?? '';
  const link = document.createElement('a');
  // Not the server's type: were the address ever opened, it must not become a page of this origin.
  const file = new Blob([await response.blob()], { type: 'application/octet-stream' });
  link.href = URL.createObjectURL(file);
  link.download = /filename="([^"]+)"/.exec(disposition)?.[1] ?? 'download';
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MS);
  return response.headers;
}
