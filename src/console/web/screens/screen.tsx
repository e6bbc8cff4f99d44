import { useState } from 'preact/hooks';
import type { UiEnd } from '../../../protocol/ui.js';
import { ScreenTrail, type ScreenPath } from '../../client/screen-trail.js';
import { Button, Heading, useTitle, type Content } from '../kit/index.js';
import { isTrouble, TroubleNotice, type Trouble } from './endings.js';
import { LiveView } from './live-view.js';
import { useSession } from './use-session.js';

const CIRCLE: Trouble = {
  type: 'error',
  fault: true,
  message: "the plugin's screens lead to one another in a circle",
};

/** A plugin's screen, and those it navigates to. Only the one in view holds a VM. */
export function Screen({ start, onLeave }: { start: ScreenPath; onLeave: () => void }): Content {
  const [trail] = useState(() => new ScreenTrail(start));
  const [{ attempt, circles }, setTurn] = useState({ attempt: 0, circles: false });
  const reopen = (): void => setTurn({ attempt: attempt + 1, circles: false });
  const follow = (end: UiEnd, wasShown: boolean): void => {
    const next = trail.follow(end, wasShown);
    if (next === 'open') reopen();
    else if (next === 'circle') setTurn({ attempt, circles: true });
    else onLeave();
  };
  const { plugin, ...subject } = trail.current;
  const session = useSession(plugin, subject, attempt, (end, { shown }) =>
    follow(end, shown.value.view !== undefined),
  );
  const { label = subject.screen, ending } = session.shown.value;
  const trouble = circles ? CIRCLE : ending;
  useTitle(label);
  return (
    <>
      <Heading level="h1" title={label.trim() || subject.screen} note={`From the plugin ${plugin}`}>
        <Button
          label={trail.hasEarlier ? 'Previous screen' : 'Close'}
          onClick={() => follow({ type: 'quit' }, true)}
        />
      </Heading>
      {isTrouble(trouble) ? (
        <TroubleNotice session={session} trouble={trouble} noun="screen">
          <Button label="Start again" onClick={reopen} />
        </TroubleNotice>
      ) : (
        <LiveView key={attempt} session={session} />
      )}
    </>
  );
}
