import type { VersionInfo } from '../../../../admin/version-wire.js';
import { VersionClient } from '../../../client/version-client.js';
import {
  ActionButton,
  Badge,
  Card,
  Empty,
  Heading,
  Loaded,
  Moment,
  person,
  reader,
  Row,
  Rows,
  useLoad,
  type Content,
} from '../../kit/index.js';
import type { TabProps } from '../plugin/tab.js';
import { Discard } from './discard.js';
import { INSTALL_LINK, review, reviewLink, versions } from './links.js';
import { RemoveCard } from './remove.js';

const STATES = {
  staged: ['warn', 'Ready for review'],
  active: ['good', 'In use'],
  kept: ['plain', 'Kept'],
} as const;

export function VersionsTab({ plugin: { name, folder } }: TabProps): Content {
  const load = useLoad(() => new VersionClient(reader()).versions(name), [name]);
  const uploaded = folder.startsWith('installed/');
  return (
    <>
      <Card>
        <Heading
          title="Versions"
          note={`Earlier ones are kept, so that you can go back. You see what that would do before anything changes.${uploaded ? '' : ` New ones come from the folder ${folder} on the server.`}`}
        >
          {uploaded ? (
            <a class="button" href={INSTALL_LINK}>
              Upload a new version
            </a>
          ) : (
            <ActionButton
              label="Check its folder for changes"
              run={() => review(versions().stageFolder(name))}
            />
          )}
        </Heading>
        <Loaded from={load}>
          {({ versions: all }) =>
            all.length === 0 ? (
              <Empty title="No versions yet">A version is kept once it has started.</Empty>
            ) : (
              <Rows>
                {all.map((one) => (
                  <Version key={one.checksum} name={name} {...one} />
                ))}
              </Rows>
            )
          }
        </Loaded>
      </Card>
      <RemoveCard name={name} />
    </>
  );
}

function Version({ name, ...info }: VersionInfo & { name: string }): Content {
  const {
    version,
    checksum,
    state,
    origin,
    stored_at: at,
    stored_by: by,
    activated_at: activated,
  } = info;
  const [tone, word] = STATES[state];
  const actions = {
    active: undefined,
    staged: (
      <>
        <Discard name={name} checksum={checksum} />
        <a
          class="button primary"
          href={reviewLink(name, checksum)}
          aria-label={`Review ${version}`}
        >
          Review
        </a>
      </>
    ),
    kept: (
      <a
        class="button"
        href={reviewLink(name, checksum, true)}
        aria-label={`Roll back to ${version}`}
      >
        Roll back
      </a>
    ),
  };
  return (
    <Row aside={actions[state]}>
      <p class="line">
        <strong>Version {version}</strong>
        <Badge tone={tone}>{word}</Badge>
      </p>
      <p class="small quiet">
        From {origin}, {by && `added by ${person(by)}, `}
        <Moment at={at} />
      </p>
      {activated && (
        <p class="small quiet">
          Last activated <Moment at={activated} />
        </p>
      )}
    </Row>
  );
}
