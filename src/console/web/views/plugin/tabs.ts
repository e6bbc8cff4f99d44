import type { FunctionComponent } from 'preact';
import type { PluginOverview } from '../../../../admin/wire.js';
import { admins, everyone, type Audience } from '../../kit/index.js';
import { DataTab } from '../data/tab.js';
import { VersionsTab } from '../life/versions.js';
import { SettingsTab } from '../settings/form.js';
import { ActivityTab } from './activity.js';
import { EventsTab } from './events.js';
import { JobsTab } from './jobs.js';
import { LogsTab } from './logs.js';
import { PermissionsTab } from './permissions.js';
import { SourceTab } from './source.js';
import type { TabProps } from './tab.js';
import { TasksTab } from './tasks.js';

export interface Tab {
  /** Its part of the address: `logs` for `#/plugins/notes/logs`. */
  readonly id: string;
  readonly label: string;
  readonly who: Audience;
  readonly view: FunctionComponent<TabProps>;
  /** How many things on it wait for someone. */
  readonly waiting?: (plugin: PluginOverview) => number;
}

/** The first is where a link to the plugin leads. */
// prettier-ignore
export const TABS: readonly Tab[] = [
  { id: 'permissions', label: 'Permissions', who: everyone, view: PermissionsTab, waiting: (plugin) => plugin.pending_approvals },
  { id: 'settings', label: 'Settings', who: admins, view: SettingsTab },
  { id: 'activity', label: 'Activity', who: everyone, view: ActivityTab },
  { id: 'data', label: 'Data', who: admins, view: DataTab },
  { id: 'events', label: 'Events', who: everyone, view: EventsTab, waiting: ({ events }) => events.failed },
  { id: 'jobs', label: 'Jobs', who: everyone, view: JobsTab },
  { id: 'tasks', label: 'Tasks', who: everyone, view: TasksTab },
  { id: 'logs', label: 'Logs', who: everyone, view: LogsTab },
  { id: 'source', label: 'Source', who: everyone, view: SourceTab },
  { id: 'versions', label: 'Versions', who: admins, view: VersionsTab },
];
