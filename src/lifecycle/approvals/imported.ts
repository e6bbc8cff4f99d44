// Which approvals of ModulaCMS hold here. None may allow more than it did there.
import type { ApprovalVerdict } from '../../protocol/modulacms-import.js';
import type { SourceApproval } from '../../storage/modulacms/records.js';
import type { Decisions } from './decisions.js';
import { approvalKey, permissionsOf, type Description, type Permission } from './permissions.js';

type Item = Pick<Permission, 'kind' | 'item'>;

const sameAs = (one: Item) => (other: Item) => one.kind === other.kind && one.item === other.item;

/** A verdict for each of `given`, in their order, and then for what else still awaits approval. */
export function judgeImported(
  description: Description,
  decisions: Decisions,
  given: readonly SourceApproval[],
): ApprovalVerdict[] {
  const asked = permissionsOf(description);
  const key = approvalKey(description);
  const revoked = decisions.revocations();
  const verdicts = given.map((approval): ApprovalVerdict => {
    const { kind, item } = approval;
    const permission = asked.find(sameAs(approval));
    if (!permission)
      return { kind, item, state: 'refused', reason: 'the plugin does not ask for it here' };
    if (decisions.find(key, permission)?.approved) return { kind, item, state: 'kept' };
    const reason = revoked.some(sameAs(approval))
      ? 'it has been revoked here'
      : difference(approval, permission, description.manifest.version);
    return reason ? { kind, item, state: 'refused', reason } : { kind, item, state: 'imported' };
  });
  const pending = asked.filter(
    (one) => !given.some(sameAs(one)) && !revoked.some(sameAs(one)) && !decisions.allows(key, one),
  );
  return [
    ...verdicts,
    ...pending.map(({ kind, item }): ApprovalVerdict => ({ kind, item, state: 'pending' })),
  ];
}

function difference(there: SourceApproval, here: Permission, version: string): string | undefined {
  if (there.version !== version)
    return `ModulaCMS ran version ${JSON.stringify(there.version)}, and this is ${JSON.stringify(version)}`;
  if (here.terms === (there.public ? 'public' : '')) return undefined;
  if (there.kind === 'route' && there.public !== here.terms.startsWith('public'))
    return there.public
      ? 'it was public there, and needs a sign-in here'
      : 'it needed a sign-in there, and is public here';
  return `it asks for more here (${here.terms})`;
}
