// The CPU time that Linux's control groups allow this process, as in a container or a systemd unit.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export interface CpuQuota {
  readonly cores: number;
  /** What all of the group's processes have used so far. NaN if that cannot be read. */
  usedMs(): number;
}

function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'latin1');
  } catch {
    return '';
  }
}

/** A container may see its own group as the root, so the deeper folders need not exist. */
function withParents(group: string): string[] {
  return group === dirname(group) ? [group] : [group, ...withParents(dirname(group))];
}

function version2(folder: string): CpuQuota {
  const [quota, period] = read(folder, 'cpu.max').split(' ');
  return {
    cores: Number(quota) / Number(period),
    usedMs: () => Number(/^usage_usec (\d+)/m.exec(read(folder, 'cpu.stat'))?.[1]) / 1e3,
  };
}

function version1(mount: string, group: string): CpuQuota {
  const setting = (name: string): number => parseInt(read(mount, 'cpu', group, name));
  return {
    cores: setting('cpu.cfs_quota_us') / setting('cpu.cfs_period_us'),
    usedMs: () => parseInt(read(mount, 'cpuacct', group, 'cpuacct.usage')) / 1e6,
  };
}

/** The tightest of the quotas on this process's group and those above it, if there is any. */
export function cpuQuota(root = '/'): CpuQuota | undefined {
  const mount = join(root, 'sys/fs/cgroup');
  const lines = read(root, 'proc/self/cgroup').matchAll(/^\d+:([^:]*):(\/.*)$/gm);
  const quotas = [...lines].flatMap(([, controllers = '', own = '/']) =>
    withParents(own).flatMap((group) => {
      if (controllers === '') return version2(join(mount, group));
      return controllers.split(',').includes('cpu') ? version1(mount, group) : [];
    }),
  );
  return quotas.filter(({ cores }) => cores > 0).sort((a, b) => a.cores - b.cores)[0];
}
