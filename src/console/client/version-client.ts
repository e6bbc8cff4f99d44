import type * as Wire from '../../admin/version-wire.js';
import { pluginPath, type AdminClient } from './admin-client.js';

/**
 * The part of the admin API that installs, switches and removes versions. A switch is answered
 * when its migrations are done, so `admin` should have a `timeoutMs` of Infinity.
 */
export class VersionClient {
  readonly #admin: AdminClient;

  constructor(admin: AdminClient) {
    this.#admin = admin;
  }

  stage(request: Wire.StageRequest): Promise<Wire.Plan> {
    return this.#admin.post('/plugins/stage', request);
  }

  /** Stages the files that are now in the plugin's folder on the server. */
  stageFolder(name: string): Promise<Wire.Plan> {
    return this.#admin.post(pluginPath(name, 'stage'));
  }

  /** `version` omitted: the staged one. */
  plan(name: string, version?: string): Promise<Wire.Plan> {
    return this.#admin.get(pluginPath(name, 'plan'), { version });
  }

  activate(name: string, request: Wire.ActivateRequest): Promise<Wire.ActivateResult> {
    return this.#admin.post(pluginPath(name, 'activate'), request);
  }

  /** `version` omitted: the one before the active one. */
  rollbackPlan(name: string, version?: string): Promise<Wire.Plan> {
    return this.#admin.get(pluginPath(name, 'rollback'), { version });
  }

  rollback(name: string, request: Wire.ActivateRequest): Promise<Wire.ActivateResult> {
    return this.#admin.post(pluginPath(name, 'rollback'), request);
  }

  versions(name: string): Promise<Wire.Versions> {
    return this.#admin.get(pluginPath(name, 'versions'));
  }

  removalPlan(name: string): Promise<Wire.Removal> {
    return this.#admin.get(pluginPath(name, 'remove'));
  }

  remove(name: string, request: { readonly drop_data?: boolean }): Promise<Wire.Removal> {
    return this.#admin.post(pluginPath(name, 'remove'), request);
  }
}
