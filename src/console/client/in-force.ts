import type { ReviewedPermission } from '../../admin/wire.js';

export function isInForce({ state }: ReviewedPermission): boolean {
  return state === 'approved' || state === 'auto';
}
