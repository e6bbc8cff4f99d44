import { InvalidArgumentError, type Command } from 'commander';
import { adminCommand, optionsOf } from '../command.js';
import { connectPatiently, explainUnusable } from './connect.js';
import { offer, withReviewOptions } from './offer.js';

const MAX_ORIGIN_LENGTH = 500;
const MAX_LABEL_LENGTH = 255;

export function installCommand(plugin: Command): void {
  const install = adminCommand(
    plugin,
    'install <source>',
    'install a plugin, or a new version of one, from a folder, .zip, .tgz or git URL',
    'modula plugin install forms-1.2.0.zip',
    'modula plugin install https://example.com/forms.git#v1.2.0 --stage',
  )
    .option('--sha256 <checksum>', 'refuse any other content, or any other archive', sha256)
    .option('--stage', 'stop after the review, for modula plugin activate');
  withReviewOptions(install).action(async (source: string, _options: unknown, command: Command) => {
    const options = optionsOf<{ sha256?: string }>(command);
    const client = await connectPatiently(options);
    const { readSource } = await import('./source/read-source.js');
    const { snapshot, origin, label } = await readSource(source, options.sha256);
    const files = Object.entries(snapshot.files).map(
      ([path, text]) => [path, Buffer.from(text, 'latin1').toString('base64')] as const,
    );
    const plan = await client
      .stage({
        files: Object.fromEntries(files),
        sha256: snapshot.checksum,
        origin: origin.slice(0, MAX_ORIGIN_LENGTH),
        label: label.slice(0, MAX_LABEL_LENGTH) || undefined,
      })
      .catch(explainUnusable(origin));
    await offer(plan, 'activate', client, command);
  });
}

function sha256(value: string): string {
  const digits = /^(?:sha256:)?([0-9a-f]{64})$/.exec(value.trim().toLowerCase())?.[1];
  if (digits) return digits;
  throw new InvalidArgumentError('It must be 64 characters, each of 0-9 or a-f.');
}
