import { readFileSync } from 'node:fs';

const MIB = 1024 * 1024;

/** A lane's resident memory. A lane keeps to its limit itself, and this is the check behind that. */
export class LaneSize {
  /** As last measured. */
  bytes = 0;
  /** The lane's own word, which counts only where the host cannot look. */
  said = 0;
  #atStart = 0;
  #pid: number | undefined;

  constructor(readonly limitMb: number) {}

  start(pid: number | undefined): void {
    this.#pid = pid;
    this.#atStart = this.#measure();
  }

  /** Measures it anew. */
  isOutgrown(): boolean {
    return this.#measure() - this.#atStart > (this.limitMb * 2 + 128) * MIB;
  }

  /** `/proc` also shows memory that the lane cannot see itself, such as SQLite's. */
  #measure(): number {
    try {
      const status = readFileSync(`/proc/${this.#pid}/status`, 'latin1');
      return (this.bytes = Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1] ?? 0) * 1024);
    } catch {
      return (this.bytes = this.said);
    }
  }
}
