// ModulaCMS writes 0 for a number that was never set, and reads it as the default. For most keys
// so do we. These are the ones for which 0 is a value of its own here, and is not there.
import { KEYS, type Config } from './schema.js';

const MEANINGS = {
  plugin_hook_reserve_vms: 'no VM is kept for hooks, so they wait in line with routes',
  plugin_db_max_idle_conns: 'a plugin keeps no unused PostgreSQL connection open',
  plugin_db_conn_max_lifetime: 'a PostgreSQL connection is never replaced for its age',
} satisfies Partial<Record<keyof Config, string>>;

/** A sentence for each 0 in `config` that ModulaCMS would have read differently. */
export function zeroNotes(config: Config): string[] {
  return (Object.keys(MEANINGS) as (keyof typeof MEANINGS)[])
    .filter((name) => config[name] === 0)
    .map(
      (name) =>
        `${name} is 0, which here means that ${MEANINGS[name]}. ModulaCMS reads 0 as its default, ${JSON.stringify(KEYS[name].fallback)}; remove the key to get that`,
    );
}
