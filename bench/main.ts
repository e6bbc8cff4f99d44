// `npm run bench [group...]`, or `routes:<row>` for one row of that group.
// All traffic stays on loopback, and every run is bounded.
import { cpus, totalmem } from 'node:os';
import type { Result } from './compare.js';
import { hooks } from './measures/hooks.js';
import { isolation } from './measures/isolation.js';
import { idle, many, neighbour, spread } from './measures/lanes.js';
import { lua } from './measures/lua.js';
import { outbox } from './measures/outbox.js';
import { ROUTE_ROWS, routes } from './measures/routes.js';
import { scale } from './measures/scale.js';
import { search } from './measures/search.js';
import { soak } from './measures/soak.js';
import { cleanUp } from './servers.js';

const GROUPS = new Map<string, () => AsyncIterable<Result>>(
  Object.entries({
    routes,
    hooks,
    outbox,
    neighbour,
    spread,
    idle,
    many,
    scale,
    search,
    isolation,
    lua,
    soak,
  }),
);

for (const row of ROUTE_ROWS) GROUPS.set(`routes:${row}`, () => routes(row));

function line({ measure, value, reference, unit, ratio, target, isReading }: Result): string {
  const figure = (number: number): string =>
    number.toLocaleString('en', { maximumSignificantDigits: 3 }).padStart(8);
  const met = target && (target[0] === '>=' ? ratio >= target[1] : ratio <= target[1]);
  const verdict = target ? `${target.join(' ').padEnd(8)}${met ? 'met' : 'MISSED'}` : '';
  return `  ${measure.padEnd(60)}${figure(value)} ${figure(reference)} ${unit.padEnd(9)}${ratio.toFixed(2).padStart(6)}x  ${verdict}${isReading ? ' (one reading)' : ''}`;
}

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !GROUPS.has(name));
if (unknown !== undefined) {
  console.error(`no benchmark is named "${unknown}"; choose from ${[...GROUPS.keys()].join(', ')}`);
  process.exit(1);
}

console.log(
  `${cpus().length} x ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
console.log(`${'medians'.padEnd(62)}measured  against${'ratio'.padStart(17)}  target`);
for (const [name, measure] of GROUPS) {
  if (asked.length > 0 ? !asked.includes(name) : name === 'soak' || name.includes(':')) continue;
  console.log(name);
  try {
    for await (const found of measure()) console.log(line(found));
  } finally {
    await cleanUp();
  }
}
