// A plugin that is sent as a zip, tgz or tar archive.
import type { IncomingMessage } from 'node:http';
import { readBody } from '../../http/request-body.js';
import { snapshotOf, type Snapshot } from '../../lifecycle/source/snapshot.js';
import { MAX_ARCHIVE_BYTES } from '../../protocol/plugin-limits.js';
import { AdminError } from '../admin-error.js';

/** Each is held in memory. */
const MAX_AT_ONCE = 4;

export class ArchiveUploads {
  #underWay = 0;

  /** `label` is what errors call the file. */
  async read(req: IncomingMessage, label: string): Promise<Snapshot> {
    if (this.#underWay === MAX_AT_ONCE)
      throw new AdminError(429, `${MAX_AT_ONCE} uploads are under way; try again soon`, {
        headers: { 'Retry-After': '1' },
      });
    this.#underWay++;
    try {
      return await unpack(req, label);
    } finally {
      this.#underWay--;
    }
  }
}

async function unpack(req: IncomingMessage, label: string): Promise<Snapshot> {
  const body = await readBody(req, MAX_ARCHIVE_BYTES);
  if (typeof body !== 'string')
    throw new AdminError(
      400,
      body.problem === 'REQUEST_TOO_LARGE'
        ? `${label} is larger than ${MAX_ARCHIVE_BYTES / 2 ** 20} MiB, which is the limit for an archive`
        : `${label} did not arrive whole; send it again`,
    );
  const { readArchive } = await import('../../lifecycle/source/archive/read-archive.js');
  const files = await readArchive(Buffer.from(body, 'latin1'), label).catch((error: Error) => {
    throw new AdminError(400, error.message);
  });
  return snapshotOf(files);
}
