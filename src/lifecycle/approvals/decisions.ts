import {
  approvalKey,
  permissionsOf,
  type Description,
  type Permission,
  type PermissionKind,
} from './permissions.js';

/** The `version` under which the approval of a hook is kept while a new version awaits its own. */
export const LAPSED = '';

/** A row of `modula_approvals`. */
export interface Decision {
  readonly version: string;
  readonly kind: PermissionKind;
  readonly item: string;
  readonly terms: string;
  readonly approved: 0 | 1;
  readonly decided_by: string;
  readonly decided_at: string;
}

/** What administrators have decided about one plugin. */
export class Decisions {
  readonly #rows: ReadonlyMap<string, Decision>;

  /** With `automatic`, whatever nobody has revoked is approved. That is never stored. */
  constructor(
    rows: readonly Decision[],
    readonly automatic: boolean,
  ) {
    this.#rows = new Map(rows.map((row) => [identify(row.version, row), row]));
  }

  find(version: string, permission: Permission): Decision | undefined {
    return this.#rows.get(identify(version, permission));
  }

  /** Of any version. */
  approvedHooks(): Decision[] {
    return [...this.#rows.values()].filter(({ kind, approved }) => kind === 'hook' && approved);
  }

  /** Of any version. */
  revocations(): Decision[] {
    return [...this.#rows.values()].filter(({ approved }) => !approved);
  }

  /** As they will be once `revocations` are stored, each of which holds for every version. */
  after(revocations: readonly Decision[]): Decisions {
    const kept = [...this.#rows.values()].filter(
      (row) => !revocations.some(({ kind, item }) => kind === row.kind && item === row.item),
    );
    return new Decisions([...kept, ...revocations], this.automatic);
  }

  allows(version: string, permission: Permission): boolean {
    const decision = this.find(version, permission);
    return decision ? decision.approved === 1 : this.automatic;
  }
}

/** Equal for two permissions exactly when a decision on one holds for the other. */
export function identify(version: string, { kind, item, terms }: Permission): string {
  return JSON.stringify([version, kind, item, terms]);
}

/** The decisions that a version depends on, as `identify` spells them. */
export function askedBy(description: Description): string[] {
  const version = approvalKey(description);
  return permissionsOf(description).map((permission) => identify(version, permission));
}
