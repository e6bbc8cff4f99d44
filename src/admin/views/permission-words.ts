import { createRequire } from 'node:module';
import type Cronstrue from 'cronstrue';
import { hookName } from '../../hooks/hook-breakers.js';
import type { Description, Permission } from '../../lifecycle/approvals/permissions.js';
import type { Described, HookSpec, RouteSpec } from '../../protocol/registrations.js';
import type { ReviewedPermission } from '../wire.js';

type Words = Pick<ReviewedPermission, 'description' | 'sensitive' | 'author_description'>;

const DONE: Readonly<Record<string, string>> = {
  create: 'created',
  update: 'updated',
  delete: 'deleted',
  publish: 'published',
  archive: 'archived',
};

/** What a permission lets a plugin do. Every console and the CLI show these same words. */
export function inWords(
  { registrations, manifest }: Description,
  { kind, item, terms }: Permission,
): Words {
  switch (kind) {
    case 'route': {
      const route = registrations.routes.find(({ key }) => key === item);
      return { ...routeWords(route), ...authorWords([route]) };
    }
    case 'hook': {
      const handlers = registrations.hooks.filter((hook) => hookName(hook) === item);
      return { ...hookWords(handlers), ...authorWords(handlers) };
    }
    case 'domain': {
      const reason = registrations.domains.find(({ domain }) => domain === item)?.description;
      const quoted = reason ? ` The plugin's reason: ${JSON.stringify(reason)}` : '';
      return { description: `Can send whatever it sees to ${item}.${quoted}`, sensitive: true };
    }
    case 'core': {
      const [table, access] = item.split(':');
      const description =
        access === 'write'
          ? `Can add, change and delete any row of the CMS table ${table}.`
          : `Can read every row of the CMS table ${table}, unpublished ones too.`;
      return { description, sensitive: true };
    }
    case 'content': {
      const [type, access] = item.split(':');
      const what = type === '*' ? 'content of every type' : `content of the type ${type}`;
      const description =
        access === 'write'
          ? `Can add, change, publish and delete any ${what}, and sees what it changes.`
          : `Can read all ${what}, drafts too.`;
      return { description, sensitive: true };
    }
    case 'dynamic_code':
      return {
        description:
          'Can run code that is not in its files, and so cannot be read beforehand. That code can do all that the plugin can.',
        sensitive: true,
      };
    case 'job': {
      const job = registrations.jobs.find(({ name }) => name === item);
      const description = `Runs by itself ${when(job?.schedule ?? '')} (${job?.timezone}).`;
      return { description, sensitive: false, ...authorWords([job]) };
    }
    case 'task':
      return {
        description: 'Runs in the background whenever the plugin asks for it.',
        sensitive: false,
        ...authorWords([registrations.tasks?.find(({ name }) => name === item)]),
      };
    case 'screen': {
      const label = manifest.screens.find(({ name }) => name === item)?.label ?? item;
      const description = `Users with the role ${terms.replaceAll(',', ' or ')} can open the screen ${JSON.stringify(label)}, and do all that it offers. Otherwise only admins can.`;
      return { description, sensitive: true };
    }
  }
}

function authorWords(specs: readonly (Described | undefined)[]): Pick<Words, 'author_description'> {
  const words = [...new Set(specs.flatMap((spec) => spec?.description ?? []))].join(' ');
  return words === '' ? {} : { author_description: words };
}

function routeWords(route: RouteSpec | undefined): Words {
  if (!route?.public) return { description: 'Any signed-in user can call it.', sensitive: false };
  const kept = route.cache
    ? ` Its answer is kept for ${period(route.cache)}, and given to every visitor.`
    : '';
  return { description: `Public: anyone can call it without signing in.${kept}`, sensitive: true };
}

/** `at 03:30` or `every 5 minutes`. A form that has no words is shown as it is. */
function when(schedule: string): string {
  // A host without jobs never loads it.
  const { toString } = createRequire(import.meta.url)('cronstrue') as typeof Cronstrue;
  try {
    const words = toString(schedule, { use24HourTimeFormat: true });
    return words.charAt(0).toLowerCase() + words.slice(1).replace(/^t [\d:]+$/, '$& every day');
  } catch {
    return `on the schedule "${schedule}"`;
  }
}

/** In the largest unit that is exact. */
function period(seconds: number): string {
  const [size, unit] =
    seconds % 3600 === 0 ? [3600, 'hour'] : seconds % 60 === 0 ? [60, 'minute'] : [1, 'second'];
  return `${seconds / size} ${unit}${seconds === size ? '' : 's'}`;
}

/** `handlers` share an event and a table. */
function hookWords(handlers: readonly HookSpec[]): Words {
  const { event = '', table } = handlers[0] ?? {};
  const [phase, action = ''] = event.split('_');
  const where = table === '*' ? 'any table' : table;
  const sentences = [];
  if (event === 'before_read')
    sentences.push(
      `Sees each request for content of ${where}, and can block it or answer instead.`,
    );
  else if (event === 'after_read')
    sentences.push(`Sees each delivery of content of ${where}, and can block it or add headers.`);
  else if (phase === 'before')
    sentences.push(`Sees each row of ${where} before it is ${DONE[action]}, and can block that.`);
  else sentences.push(`Sees each row of ${where} after it is ${DONE[action]}.`);
  if (handlers.some((hook) => hook.onCreate))
    sentences.push('That includes a row that is created as published.');

  const writes = [...new Set(handlers.flatMap((hook) => hook.writes))].sort();
  if (writes.length > 0 && event === 'after_read')
    sentences.push(
      `Reads that content, and can change what visitors get as its ${writes.join(', ')}. What is stored stays as it is.`,
    );
  else if (writes.length > 0) sentences.push(`Can change: ${writes.join(', ')}.`);
  const guards = phase === 'before' || action === 'read';
  const closed = handlers.some((hook) => hook.failClosed);
  if (closed) {
    const what = action === 'read' ? 'request' : 'change';
    const when = guards ? 'it breaks' : 'it falls too far behind';
    sentences.push(`If ${when}, every such ${what} is refused until it recovers.`);
  }
  return { description: sentences.join(' '), sensitive: guards || closed };
}
