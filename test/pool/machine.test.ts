import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { cpuQuota } from '../../src/pool/cpu-quota.js';
import { withinQuota } from '../../src/pool/machine.js';
import { tempFolder } from '../support/cms.js';

function quotaOf(groups, files) {
  const root = tempFolder();
  const all = Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]);
  for (const [path, text] of [['proc/self/cgroup', groups], ...all]) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  const quota = cpuQuota(root);
  return quota && [quota.cores, quota.usedMs()];
}

const V1 = { 'cpu/cpu.cfs_period_us': 100_000, 'cpuacct/cpuacct.usage': 7e6 };

// prettier-ignore
test.each([
  ['no quota', '0::/a', { 'a/cpu.max': 'max 100000' }, undefined],
  ['a tighter parent', '0::/a/b', { 'a/b/cpu.max': '400000 100000', 'a/cpu.max': '150000 100000', 'a/cpu.stat': 'usage_usec 9000' }, [1.5, 9]],
  ['version 1 in a container', '3:cpuset:/x\n2:cpu,cpuacct:/docker/x', { ...V1, 'cpu/cpu.cfs_quota_us': 50_000 }, [0.5, 7]],
  ['version 1 with no quota', '2:cpu:/', { ...V1, 'cpu/cpu.cfs_quota_us': -1 }, undefined],
])('reads %s', (_, groups, files, expected) => {
  expect(quotaOf(groups, files)).toEqual(expected);
});

test('a core is free only if both the machine and the quota have time left', () => {
  const state = { at: 0, idleMs: 0, usedMs: 0 };
  const machine = withinQuota(
    { cores: 64, read: () => ({ at: state.at, idleMs: state.idleMs }) },
    { cores: 1.5, usedMs: () => state.usedMs },
  );
  const after = (next) => (Object.assign(state, next), machine.read().idleMs);
  expect(machine.cores).toBe(2);
  expect(after({ at: 1000, idleMs: 60_000, usedMs: 1400 })).toBe(100);
  expect(after({ at: 2000, idleMs: 60_050, usedMs: 1400 })).toBe(150);
});
