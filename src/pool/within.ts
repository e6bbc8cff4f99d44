/** What `promise` resolves to, or `late` once `ms` have passed. Leaves no timer behind. */
export function within<T, Late>(ms: number, promise: Promise<T>, late: Late): Promise<T | Late> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, late);
    const stop = (): void => clearTimeout(timer);
    promise.then(stop, stop);
    promise.then(resolve, reject);
  });
}
