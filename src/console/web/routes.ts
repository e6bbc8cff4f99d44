import type { Me } from '../../admin/wire.js';
import type { View } from './view.js';
import { auditView } from './views/audit.js';
import { notFound } from './views/not-found.js';
import { overviewView } from './views/overview.js';
import { pluginView } from './views/plugin.js';

const NOWHERE: View = {
  title: 'No such page',
  load: () => Promise.resolve(() => notFound('No such page', 'Nothing is at this address.')),
};

/** The view at an address such as `#/plugins/notes/logs`. */
export function viewAt(hash: string, me: Me): View {
  const [path = '', query] = hash.replace(/^#\/?/, '').split('?');
  if (path === '') return overviewView;
  if (path === 'audit') return auditView(new URLSearchParams(query));
  const [, name, tab = 'permissions'] = /^plugins\/([^/]+)(?:\/(\w+))?$/.exec(path) ?? [];
  try {
    return (name && pluginView(decodeURIComponent(name), tab, me.admin)) || NOWHERE;
  } catch {
    // Not valid percent-encoding.
    return NOWHERE;
  }
}
