const ACTIONS = new Map(
  Object.entries({
    'breaker.trip': 'Paused after repeated errors',
    'console.link': 'Made a sign-in link',
    'console.sign_in': 'Signed in',
    'console.sign_out': 'Signed out',
    'content.edit': 'Edited content',
    'data.export': 'Exported data',
    'data.import': 'Imported data',
    'data.rows': 'Looked at data',
    'data.tables': 'Listed tables',
    'data.value': 'Looked at a value',
    'events.acknowledge': 'Acknowledged missed events',
    'events.discard': 'Discarded events',
    'events.retry': 'Retried events',
    'import.approvals': 'Imported approvals from ModulaCMS',
    'import.tables': 'Imported data from ModulaCMS',
    'job.run': 'Ran a job',
    'plugin.activate': 'Activated',
    'plugin.approve': 'Approved',
    'plugin.call': 'Sent a test request',
    'plugin.cleanup': 'Deleted left-over data',
    'plugin.disable': 'Disabled',
    'plugin.discard': 'Discarded a version',
    'plugin.enable': 'Enabled or resumed',
    'plugin.reload': 'Reloaded',
    'plugin.remove': 'Removed',
    'plugin.revoke': 'Revoked',
    'plugin.rollback': 'Rolled back',
    'plugin.settings': 'Changed settings',
    'plugin.stage': 'Added for review',
    'plugin.ui': 'Opened a screen',
    'tasks.discard': 'Discarded tasks',
    'tasks.retry': 'Retried tasks',
    'token.create': 'Made a token',
    'token.link': 'Made a sign-in link for a token',
    'token.revoke': 'Revoked a token',
  }),
);

/** An action of the audit log. One that has no words here is shown by its name. */
export function actionInWords(action: string): string {
  return ACTIONS.get(action) ?? action;
}

/** The detail of a trip begins with the kind of breaker. */
export function detailInWords(action: string, detail: string): string {
  if (action !== 'breaker.trip') return detail;
  return detail
    .replace(/^plugin$/, 'answering requests')
    .replace(/^hook /, 'acting on ')
    .replace(/^domain /, 'contacting ');
}
