/** One run of a job. This JSON is stored: add to it, never change it. */
export interface JobRun {
  readonly id: string;
  readonly started_at: string;
  readonly node: string;
  /** Started by an administrator. */
  readonly manual: boolean;
  /** `interrupted`: its node died, or lost the database, before it could say. */
  readonly status: 'ok' | 'error' | 'timeout' | 'interrupted';
  readonly ms?: number;
  readonly error?: string;
}
