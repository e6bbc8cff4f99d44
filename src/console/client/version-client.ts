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

  /** Stages a zip, tgz or tar archive. `name` is the file's. */
  upload(archive: Blob, name: string): Promise<Wire.Plan> {
    // Whatever the file is called, it gets a type that a host's body parser leaves alone.
    const body = archive.slice(0, archive.size, 'application/octet-stream');
    return this.#admin.postFile('/plugins/upload', body, { name });
  }

  folders(): Promise<Wire.Folders> {
    return this.#admin.get('/folders');
  }

  /** Stages one of the `folders`. */
  stageFound(folder: string): Promise<Wire.Plan> {
    return this.#admin.post(`/folders/${encodeURIComponent(folder)}/stage`);
  }

  discard(name: string, version?: string): Promise<Wire.Discarded> {
    return this.#admin.post(pluginPath(name, 'discard'), { version });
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
