import type { Config } from '../config/schema.js';
import { storageTarget } from '../storage/backends.js';
import { ModulacmsDatabaseError } from '../storage/modulacms/signature.js';
import { storageAt } from '../storage/open.js';

/** A config is often checked where its database is out of reach, so that is only a note. */
export async function checkDatabase(
  config: Config,
): Promise<{ errors: string[]; notes: string[] }> {
  try {
    await storageAt(storageTarget(config)).refuseModulacms();
    return { errors: [], notes: [] };
  } catch (error) {
    const { message } = error as Error;
    if (error instanceof ModulacmsDatabaseError) return { errors: [message], notes: [] };
    return {
      errors: [],
      notes: [`whether the database is one of ModulaCMS was not checked: ${message}`],
    };
  }
}
