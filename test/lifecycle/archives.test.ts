import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { readArchive } from '../../src/lifecycle/source/archive/read-archive.js';
import { readSnapshot } from '../../src/lifecycle/source/folder.js';
import { snapshotOf } from '../../src/lifecycle/source/snapshot.js';
import { COMMIT, shell, workbench } from '../support/sources.js';

/** Archives that `zip` and `tar` will not make, each under its name. */
const ODD_ARCHIVES = String.raw`
import io, os, tarfile, warnings, zipfile
warnings.simplefilter('ignore')
def zipped(name, entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(name, 'w', method, compresslevel=1) as z:
        for path, data in entries: z.writestr(path, data)
def tarred(name, paths):
    with tarfile.open(name, 'w:gz', compresslevel=1, format=tarfile.GNU_FORMAT) as t:
        for path in paths: t.addfile(tarfile.TarInfo(path), io.BytesIO())
files = [(os.path.join(d, f), open(os.path.join(d, f), 'rb').read()) for d, _, fs in os.walk('forms') for f in fs if '.git' not in d]
zipped('windows', [('forms\\lib\\', '')] + [(p.replace('/', '\\'), b) for p, b in files])
zipped('mac', files + [('__MACOSX/forms/._init.lua', 'x'), ('.DS_Store', 'x'), ('forms/Icon\r', '')])
init = ('init.lua', '')
for name, path in [('climbs', 'lib/../../x.lua'), ('climbs-back', '..\\x.txt'), ('absolute', '/x.lua'), ('drive', 'C:\\x.lua'), ('twice', './init.lua'), ('long', 'x/' * 600 + 'x')]:
    zipped(name + '.zip', [init, (path, '')])
    tarred(name + '.tgz', ['init.lua', path])
zipped('bzip2', [init], zipfile.ZIP_BZIP2)
zipped('plain', [('init.lua', 'return 1')], zipfile.ZIP_STORED)
zipped('large', [('init.lua', b' ' * (10 * 2**20 + 1))])
zipped('lua-files', [init] + [(f'{n}.lua', '') for n in range(100)])
zipped('entries', [init] + [(str(n), '') for n in range(10000)], zipfile.ZIP_STORED)
zipped('two', [('a/init.lua', ''), ('b/init.lua', '')])
zipped('deep', [('repo/plugins/a/init.lua', '')])
zipped('stray', [('a/init.lua', ''), ('lib/x.lua', '')])
zipped('empty', [])
header = tarfile.TarInfo('video.mp4'); header.size = 2**32
open('huge-header', 'wb').write(header.tobuf())
`;

let folder: string;
let checksum: string;
const made = (script: string) => (): Buffer => shell(folder, script);
const odd = (name: string) => (): Buffer => readFileSync(join(folder, name));

/** With a 32-bit field of the zip's last entry overwritten in its directory. */
const claiming = (name: string, offset: number, value: number) => (): Buffer => {
  const bytes = odd(name)();
  bytes.writeUInt32LE(value, bytes.lastIndexOf('PK\x01\x02') + offset);
  return bytes;
};
const [CRC, SIZE, NAME] = [16, 24, 46];

beforeAll(async () => {
  folder = workbench();
  ({ checksum } = await readSnapshot(join(folder, 'forms')));
  shell(folder, `python3 - <<'END'${ODD_ARCHIVES}END`);
  shell(folder, `cp -r forms repo; cd repo; ${COMMIT}`);
  shell(folder, 'mkdir soft hard pipe; touch {soft,hard,pipe}/init.lua');
  shell(folder, 'ln -s init.lua soft/x.lua; ln hard/init.lua hard/x.lua; mkfifo pipe/x.lua');
});

test.each([
  ['zip of the folder', made('zip -qr a.zip forms; cat a.zip')],
  ['zip of its files, stored', made('cd forms; zip -qr0 ../b.zip .; cat ../b.zip')],
  ['zip with data descriptors', made('zip -qr - forms | cat')],
  ['zip64', made('zip -qr -fz c.zip forms; cat c.zip')],
  ['zip with backslashes', odd('windows')],
  ['zip from macOS', odd('mac')],
  ['tgz', made('tar cz forms')],
  ['tgz of ./', made('tar cz -C forms .')],
  ['tgz with pax headers', made('tar cz --format=pax forms')],
  ['tar', made('tar c forms')],
  ['tgz by git', made('git -C repo archive --format=tgz --prefix=forms-1.0/ HEAD')],
  ['zip by git', made('git -C repo archive --format=zip HEAD')],
])('a %s has the checksum of its folder', async (_name, archive) => {
  expect(snapshotOf(await readArchive(archive(), 'it')).checksum).toBe(checksum);
});

test.each([
  ...['zip', 'tgz'].flatMap((format): [string, () => Buffer][] => [
    ['a path that leads out of it, lib/../../x.lua', odd(`climbs.${format}`)],
    ['a path that leads out of it, ..\\x.txt', odd(`climbs-back.${format}`)],
    ['a path that leads out of it, /x.lua', odd(`absolute.${format}`)],
    ['a path that leads out of it, C:\\x.lua', odd(`drive.${format}`)],
    ['holds init.lua twice', odd(`twice.${format}`)],
    ['more than 1000 characters', odd(`long.${format}`)],
  ]),
  ['a link, soft/x.lua', made('zip -qry d.zip soft; cat d.zip')],
  ['a link, soft/x.lua', made('tar cz soft')],
  ['a link, hard/', made('tar cz hard')],
  ['not an ordinary file', made('tar cz pipe')],
  ['protected by a password', made('zip -qr -P secret - forms')],
  ['a method other than Deflate', odd('bzip2')],
  ['stops before its end', made('zip -qr - forms | head -c -30')],
  ['stops before its end', made('tar cz forms | head -c -4')],
  ['stops before its end', made('tar c forms/init.lua forms/lib | head -c 1024 | gzip')],
  ['a header cannot be read', made('(tar c forms/init.lua | head -c 1024; seq 999) | gzip')],
  ['incorrect data check', made('tar cz forms | head -c -8; printf 12345678')],
  ['aaaa.lua has two different names', claiming('plain', NAME, 0x61616161)],
  ['init.lua does not match its CRC', claiming('plain', CRC, 1)],
  ['init.lua: larger than its header says', claiming('large', SIZE, 100)],
  ['more than 10 MiB of .lua files', odd('large')],
  ['more than 100 MiB once unpacked', claiming('mac', SIZE, 2 ** 31)],
  ['more than 100 MiB once unpacked', () => gzipSync(odd('huge-header')())],
  [
    'more than 100 MiB once unpacked',
    () =>
      Buffer.concat([
        made('tar cz forms')(),
        ...Array<Buffer>(101).fill(gzipSync(Buffer.alloc(2 ** 20))),
      ]),
  ],
  ['more than 100 .lua files', odd('lua-files')],
  ['more than 10000 files and folders', odd('entries')],
  ['larger than 50 MiB', () => Buffer.alloc(50 * 2 ** 20 + 1)],
  ['several plugins (a/init.lua, b/init.lua)', odd('two')],
  ['there is repo/plugins/a/init.lua', odd('deep')],
  ["lib/x.lua outside the plugin's folder", odd('stray')],
  ['has no init.lua', odd('empty')],
  ['does not hold a tar archive', made('tar cz forms | gzip')],
  ['does not hold a tar archive', made('seq 999 | gzip')],
  ['is a web page', () => Buffer.from('\n<!DOCTYPE html><title>Sign in</title>')],
  ['is not a zip or tgz archive', odd('forms/init.lua')],
  ['it is empty', () => Buffer.alloc(0)],
])('refused: %s', async (words, archive) => {
  await expect(readArchive(archive(), 'it')).rejects.toThrow(words);
});
