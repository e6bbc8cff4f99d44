// A plugin's outbox, through the admin API.

export const NO_EVENTS = { waiting: 0, held: 0, failed: 0 };

export async function eventsOf(cms, plugin) {
  return (await cms.get(`/api/v1/admin/plugins/${plugin}/events`)).json;
}

export async function countsOf(cms, plugin) {
  return (await eventsOf(cms, plugin)).counts;
}

export function act(cms, plugin, action, body?) {
  return cms.post(`/api/v1/admin/plugins/${plugin}/${action}`, body);
}
