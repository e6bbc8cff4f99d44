import type { UiCatalog } from '../../../admin/ui-wire.js';
import {
  Card,
  Empty,
  go,
  Heading,
  Loaded,
  reader,
  Row,
  Rows,
  useLoad,
  useMe,
  useTitle,
  type Address,
  type Content,
} from '../kit/index.js';
import { Screen } from './screen.js';

/** A screen's `params` are never in the address, so no link can make a plugin act on some. */
export function ScreensPage({ path: [plugin, screen] }: Address): Content {
  if (plugin === undefined || screen === undefined) return <ScreenList />;
  return (
    <Screen
      key={`${plugin}/${screen}`}
      start={{ plugin, screen }}
      onLeave={() => go('#/screens')}
    />
  );
}

function ScreenList(): Content {
  useTitle('Screens');
  const { admin } = useMe();
  return (
    <Loaded from={useLoad(() => reader().get<UiCatalog>('/ui'), [])} page>
      {({ screens }) => (
        <>
          <Heading level="h1" title="Screens" note="The pages that plugins add for daily work." />
          <Card>
            {screens.length === 0 ? (
              <Empty title="No screens">
                {admin
                  ? 'No running plugin has a screen.'
                  : 'A screen shows here once an administrator has approved it for your role.'}
              </Empty>
            ) : (
              <ScreenRows screens={screens} />
            )}
          </Card>
        </>
      )}
    </Loaded>
  );
}

export function ScreenRows({ screens }: Pick<UiCatalog, 'screens'>): Content {
  return (
    <Rows>
      {screens.map(({ plugin, name, label, icon = '' }) => (
        <Row key={`${plugin}/${name}`} aside={<span class="small quiet">{plugin}</span>}>
          {/* An icon may also be the name of one in a web font. */}
          {!/^[\w-]*$/.test(icon) && <span aria-hidden="true">{icon} </span>}
          <a href={`#/screens/${[plugin, name].map(encodeURIComponent).join('/')}`}>
            <strong>{label.trim() || name}</strong>
          </a>
        </Row>
      ))}
    </Rows>
  );
}
