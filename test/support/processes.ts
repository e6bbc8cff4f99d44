import { execFileSync } from 'node:child_process';

function processes() {
  return execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => /(\d+)\s+(\d+)\s+(\S+)\s+(.*)/.exec(line))
    .filter(([, , , state]) => !state.startsWith('Z'))
    .map(([, pid, parent, , command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

export function childrenOf(pid) {
  return processes().filter(({ parent, command }) => parent === pid && !command.startsWith('ps '));
}

/** The lane processes of a host, as `{ pid, plugin, role }`. A confined one is a child of bubblewrap. */
export function lanesOf(pid) {
  const all = processes();
  return all
    .filter(({ parent }) => parent === pid)
    .flatMap((child) =>
      child.command.includes('bwrap ') ? all.filter(({ parent }) => parent === child.pid) : child,
    )
    .flatMap(({ pid, command }) => {
      const [, plugin, role] = /main\.cjs (\S+) (\S+)/.exec(command) ?? [];
      return plugin ? [{ pid, plugin, role }] : [];
    });
}

export function lanePid(cms, plugin, role = 'general') {
  return lanesOf(cms.process.pid).find((lane) => lane.plugin === plugin && lane.role === role)?.pid;
}

export function isAlive(pid) {
  return processes().some((process) => process.pid === pid);
}
