// Sends what the user has picked, after the checks that need no server.
import type { Plan } from '../../../../admin/version-wire.js';
import {
  isSkipped,
  MAX_ARCHIVE_BYTES,
  MAX_BYTES,
  MAX_FILES,
} from '../../../../protocol/plugin-limits.js';
import { megabytes } from '../../kit/index.js';
import { versions } from './links.js';

export async function sendArchive([file, ...others]: readonly File[]): Promise<Plan> {
  if (!file) throw new Error('That was not a file. Choose a .zip or .tgz file.');
  if (others.length > 0) throw new Error('That was several files. Add one plugin at a time.');
  if (file.size > MAX_ARCHIVE_BYTES)
    throw new Error(
      `The file ${file.name} is larger than ${megabytes(MAX_ARCHIVE_BYTES)}, which is the limit.`,
    );
  // A dropped folder looks like a file, until it is read.
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(
      `The browser cannot read ${file.name}. If it is a folder, use “Choose a folder”.`,
    );
  });
  return versions().upload(new Blob([bytes]), file.name);
}

/** Some browsers unpack an archive as they download it, and leave only its folder. */
export async function sendFolder(picked: readonly File[]): Promise<Plan> {
  const [folder = ''] = picked[0]?.webkitRelativePath.split('/') ?? [];
  const code = picked
    .map((file) => [file.webkitRelativePath.slice(folder.length + 1), file] as const)
    .filter(([path]) => path.endsWith('.lua') && !path.split('/').some(isSkipped));
  if (!code.some(([path]) => path === 'init.lua'))
    throw new Error(`The folder ${folder} has no file named init.lua, so it is not a plugin.`);
  if (code.length > MAX_FILES || code.reduce((sum, [, file]) => sum + file.size, 0) > MAX_BYTES)
    throw new Error(
      `The folder ${folder} holds more than ${MAX_FILES} files or ${megabytes(MAX_BYTES)} of code, which is the limit.`,
    );
  const files = await Promise.all(
    code.map(async ([path, file]) => [path, await base64(file)] as const),
  );
  return versions().stage({
    files: Object.fromEntries(files),
    origin: `a copy of the folder ${folder}`,
    label: folder,
  });
}

async function base64(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}
