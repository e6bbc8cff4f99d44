// A process that outlives the host by a moment. It reads "+pid" and "-pid" lines, and when its
// input closes, which is how even `kill -9` of the host shows, it kills the lanes that are left.
// A lane cannot do this itself while it is stuck in native code.
import { createInterface } from 'node:readline';

const lanes = new Set<number>();

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => undefined);

createInterface({ input: process.stdin })
  .on('line', (line) => {
    const pid = Number(line.slice(1));
    if (line.startsWith('+')) lanes.add(pid);
    else lanes.delete(pid);
  })
  .on('close', () => {
    for (const pid of lanes) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It had already seen its socket close.
      }
    }
  });
