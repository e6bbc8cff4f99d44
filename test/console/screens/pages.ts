// Sessions as a web page has them, through the Fetch handler of a host in the test's own process.
import { onTestFinished } from 'vitest';

export const user = (role, id = role) => ({ id, name: `the ${id}`, role });

/** `as` is a user, or a console session's secret. */
export async function ask({ plugins }, as, method, path, body) {
  const request = new Request(`http://cms.test/api/v1/admin${path}`, {
    method,
    headers: typeof as === 'string' ? { authorization: `Bearer ${as}` } : {},
    body: body && JSON.stringify(body),
  });
  const client = { clientIp: '127.0.0.1', user: typeof as === 'string' ? null : as };
  const response = await plugins.fetch(request, client);
  return { status: response.status, ...(await response.json()) };
}

export async function openPage(host, subject, as = user('admin')) {
  const surface = { width: 100, height: 20, layout: 'page' };
  const first = await ask(host, as, 'POST', '/plugins/demo/ui', { ...surface, ...subject });
  const path = `/ui/${first.session}`;
  const close = () => ask(host, as, 'DELETE', path);
  onTestFinished(close);
  return {
    ...first,
    path,
    close,
    send: (input) => ask(host, as, 'POST', `${path}/events`, input),
    beat: (active) => ask(host, as, 'POST', `${path}/heartbeat`, { active }),
  };
}

export const widgetOf = ({ state }, cell = 0) => state.view.cells[cell].widget;
export const textOf = (frame, cell) => widgetOf(frame, cell).lines[0].text;
