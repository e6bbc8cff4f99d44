import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { UiEnd, UiSubject } from '../../../protocol/ui.js';
import { useStore } from '../kit/store.js';
import { isTrouble } from './endings.js';
import { PageSession } from './session.js';

/**
 * A session that holds its VM for as long as the component is drawn, and is opened afresh when
 * `attempt` changes. `onEnd` hears of the ends that the plugin chose.
 */
export function useSession(
  plugin: string,
  subject: UiSubject,
  attempt: number,
  onEnd: (end: UiEnd, session: PageSession) => void,
): PageSession {
  const session = useMemo(() => new PageSession(), [attempt]);
  const latest = useRef(onEnd);
  latest.current = onEnd;
  useStore(session.shown);
  useLayoutEffect(() => {
    const stopListening = session.shown.listen(() => {
      const { ending } = session.shown.value;
      if (!ending || isTrouble(ending)) return;
      stopListening();
      latest.current(ending, session);
    });
    // The browser may bring the page back as it was.
    const leave = (): void => session.close({ type: 'error', message: 'you left the page' });
    addEventListener('pagehide', leave);
    void session.open(plugin, subject);
    return () => {
      stopListening();
      removeEventListener('pagehide', leave);
      session.close();
    };
  }, [session]);
  return session;
}
