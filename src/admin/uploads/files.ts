// A plugin that is sent as its `.lua` files, in JSON.
import { z } from 'zod';
import { snapshotOf, type Snapshot } from '../../lifecycle/source/snapshot.js';
import { MAX_BYTES, MAX_FILES } from '../../protocol/plugin-limits.js';
import { AdminError } from '../admin-error.js';
import { MAX_BODY_BYTES } from '../input.js';

export const MAX_UPLOAD_BYTES = MAX_BODY_BYTES + (MAX_BYTES * 4) / 3;

/** What a folder would give: no hidden entry, and nothing that leads out. */
const LUA_PATH = /^(?:[^./\\\p{Cc}][^/\\\p{Cc}]*\/)*[^./\\\p{Cc}][^/\\\p{Cc}]*\.lua$/u;
const MAX_PATH_CHARS = 1000;

export const Upload = z.object({
  files: z.record(z.string(), z.string()),
  sha256: z
    .string()
    .regex(/^[\da-f]{64}$/i, 'not a SHA-256 in hex')
    .toLowerCase()
    .optional(),
  origin: z.string().max(500).default('an upload'),
  label: z.string().min(1).max(255).default('upload'),
});

export function uploaded({ files, sha256 }: z.output<typeof Upload>): Snapshot {
  const entries = Object.entries(files);
  if (entries.length > MAX_FILES)
    throw new AdminError(400, `a plugin may have ${MAX_FILES} .lua files`);
  const contents = new Map<string, Buffer>();
  let size = 0;
  for (const [path, encoded] of entries) {
    const shown = JSON.stringify(path.slice(0, 200));
    if (path.length > MAX_PATH_CHARS || !LUA_PATH.test(path))
      throw new AdminError(400, `${shown} is not the path of a .lua file inside a plugin`);
    const bytes = Buffer.from(encoded, 'base64');
    if (bytes.toString('base64') !== encoded)
      throw new AdminError(400, `${shown} is not in base64`);
    if ((size += bytes.length) > MAX_BYTES)
      throw new AdminError(400, 'a plugin may have 10 MiB of .lua files');
    contents.set(path, bytes);
  }
  if (!contents.has('init.lua')) throw new AdminError(400, 'the files hold no init.lua');
  const snapshot = snapshotOf(contents);
  if (sha256 === undefined || sha256 === snapshot.checksum) return snapshot;
  throw new AdminError(409, `the files have the checksum ${snapshot.checksum}, not ${sha256}`);
}
