// What a plugin asks for that this host does not have. It would be approved, and then do nothing.
import { didYouMean } from '../../config/nearest.js';
import type { HostTables } from '../../hooks/host-tables.js';
import type { PluginLog } from '../../pool/plugin-log.js';
import { isRead } from '../../protocol/registrations.js';
import type { LaneSetup } from '../../protocol/setup.js';
import { subjectOf } from './absent-hooks.js';
import { permissionsOf, type Description, type Permission } from './permissions.js';

export interface HostOffer {
  readonly tables: HostTables;
  readonly coreTables: LaneSetup['coreTables'];
  readonly content: { readonly offered: boolean };
}

/** A sentence on why the permission is of no use here, if it is not. */
export function mismatch(offer: HostOffer, { kind, item }: Permission): string | undefined {
  const [table = '', access] = item.split(':');
  if (kind === 'hook') return hookMismatch(offer.tables, item);
  if (kind === 'core') return coreMismatch(offer, table, access);
  if (kind !== 'content') return undefined;
  if (!offer.content.offered) return 'This site offers no content to plugins.';
  const { names = [table] } = offer.tables;
  if (table === '*' || names.includes(table)) return undefined;
  return sentence(`This site has no content type "${table}"${didYouMean(table, names)}`);
}

export function logMismatches(
  offer: HostOffer,
  { description, log }: { description: Description | undefined; log: PluginLog },
): void {
  for (const permission of description ? permissionsOf(description) : []) {
    const words = mismatch(offer, permission);
    if (words)
      log.write({ level: 'warn', message: `${permission.kind} ${permission.item}: ${words}` });
  }
}

function hookMismatch(tables: HostTables, item: string): string | undefined {
  const { event, table } = subjectOf({ item });
  const { names } = tables;
  if (!names || table === '*') return undefined;
  const heard = tables.heardAs(table).flatMap((name) => tables.find(name) ?? []);
  if (heard.length === 0) {
    const hint = didYouMean(table, names) || '; plugin_table_aliases can point it to one';
    return sentence(`This site has no table "${table}", so the hook never runs${hint}`);
  }
  if (isRead(event) && heard.some(({ readHooks }) => readHooks === false))
    return 'This site runs no read hooks there, so the hook protects nothing.';
  return undefined;
}

function coreMismatch(
  { coreTables }: HostOffer,
  table: string,
  access: string | undefined,
): string | undefined {
  const names = Object.keys(coreTables);
  if (!names.includes(table))
    return sentence(`This site gives core no table "${table}"${didYouMean(table, names)}`);
  if (access === 'write' && !coreTables[table]?.writable)
    return `This site lets no plugin write to ${table} through core.`;
  return undefined;
}

function sentence(words: string): string {
  return words.endsWith('?') ? words : `${words}.`;
}
