import type { FunctionComponent } from 'preact';
import { admins, everyone, type Address, type Audience } from './kit/index.js';
import { ContentPage } from './screens/content-page.js';
import { ScreensPage } from './screens/screens-page.js';
import { AuditPage } from './views/audit.js';
import { InstallPage } from './views/life/install.js';
import { ReviewPage, RollbackPage } from './views/life/review.js';
import { OverviewPage } from './views/overview.js';
import { PluginPage } from './views/plugin/page.js';
import { TokensPage } from './views/tokens/page.js';

export interface Page {
  /** The first part of its address: `audit` for `#/audit`. The view is given the rest. */
  readonly id: string;
  /** Its link in the top bar. Omitted: it has none, and that of the first page stays marked. */
  readonly label?: string;
  readonly who: Audience;
  readonly view: FunctionComponent<Address>;
}

export const PAGES: readonly Page[] = [
  { id: '', label: 'Plugins', who: everyone, view: OverviewPage },
  { id: 'plugins', who: everyone, view: PluginPage },
  { id: 'screens', label: 'Screens', who: everyone, view: ScreensPage },
  { id: 'content', label: 'Content', who: (me) => me.content === true, view: ContentPage },
  { id: 'install', who: admins, view: InstallPage },
  { id: 'review', who: admins, view: ReviewPage },
  { id: 'rollback', who: admins, view: RollbackPage },
  { id: 'tokens', label: 'Tokens', who: (me) => me.tokens === true, view: TokensPage },
  { id: 'audit', label: 'Audit log', who: everyone, view: AuditPage },
];
