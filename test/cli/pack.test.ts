import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Packed } from '../../src/authoring/pack.js';
import { readSource } from '../../src/cli/versions/source/read-source.js';
import { writeArchive } from '../../src/lifecycle/source/archive/write-archive.js';
import { runCli, writePlugin } from '../support/cms.js';
import { LONG_PATH, shell, workbench } from '../support/sources.js';

const PACKED = [
  'README.md',
  'init.lua',
  'lib/empty.lua',
  'lib/größe.lua',
  LONG_PATH,
  'test/main.test.lua',
];

test.each([
  ['zip', [], 'forms-1.0.0.zip', 'python3 -m zipfile -e forms-1.0.0.zip out'],
  ['tgz', ['-o', 'f.tar.gz'], 'f.tar.gz', 'mkdir out; tar xf f.tar.gz -C out'],
] as const)(
  'pack makes a reproducible %s with no secrets, which either checksum pins',
  async (format, args, name, unpack) => {
    const cwd = workbench();
    const env = { ...process.env, TZ: 'Pacific/Auckland' };
    const { stdout } = await runCli(['plugin', 'pack', 'forms', '--json', ...args], { cwd, env });
    const packed = JSON.parse(stdout) as Packed;
    const file = join(cwd, name);
    const listing = shell(cwd, `${unpack}; cd out/forms; find * .[!.]* -type f || true`);
    expect(String(listing).trim().split('\n').sort()).toEqual(PACKED);

    const unpacked = PACKED.toReversed().map(
      (path) => [path, readFileSync(join(cwd, 'out/forms', path))] as const,
    );
    const again = await writeArchive(format, 'forms', new Map(unpacked));
    expect(createHash('sha256').update(again).digest('hex')).toBe(packed.file_sha256);

    await readSource(join(cwd, 'forms'), packed.checksum);
    await readSource(file, packed.checksum);
    await readSource(file, packed.file_sha256);
    await expect(readSource(file, '0'.repeat(64))).rejects.toThrow('is not what --sha256 names');
  },
);

test('pack refuses a plugin that is not valid', async () => {
  const cwd = workbench();
  writePlugin(cwd, 'forms', { 'lib/bad.lua': '\nx = = 1' });
  const { code, stderr } = await runCli(['plugin', 'pack', 'forms'], { cwd });
  expect([code, stderr]).toEqual([1, expect.stringContaining('lib/bad.lua:2:')]);
  expect(existsSync(join(cwd, 'forms-1.0.0.zip'))).toBe(false);
});
