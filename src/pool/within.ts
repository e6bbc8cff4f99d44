/** What `promise` resolves to, or `late` once `ms` have passed. Leaves no timer behind. */
export function within<T, Late>(ms: number, promise: Promise<T>, late: Late): Promise<T | Late> {
  let timer: NodeJS.Timeout;
  const timeout = new Promise<Late>((resolve) => (timer = setTimeout(resolve, ms, late)));
  return Promise.race([promise, timeout]).finally(() => clearTimeout(timer));
}
