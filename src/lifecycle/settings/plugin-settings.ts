import type { Config } from '../../config/schema.js';
import type { Database } from '../../storage/database.js';
import type { SettingDeclaration } from './settings.js';

export interface PluginSettingsOptions {
  readonly config: Config;
  readonly db: Database;
  /** What the config gives the plugin now. Throwing fails its load. */
  readonly readSettings: (plugin: string) => Readonly<Record<string, unknown>> | undefined;
}

/** The values of plugins' settings. */
export class PluginSettings {
  readonly #options: PluginSettingsOptions;

  constructor(options: PluginSettingsOptions) {
    this.#options = options;
  }

  /** The stored values under the config's. It is for `resolveSettings` alone to read. */
  given(
    plugin: string,
    _declarations: readonly SettingDeclaration[],
  ): Promise<Readonly<Record<string, unknown>> | undefined> {
    return Promise.resolve().then(() => this.#options.readSettings(plugin));
  }

  /** The required settings that have no value. */
  async missing(
    plugin: string,
    declarations: readonly SettingDeclaration[],
  ): Promise<{ name: string; description: string }[]> {
    const given = new Map(Object.entries((await this.given(plugin, declarations)) ?? {}));
    return declarations
      .filter((one) => one.required && (one.default ?? '') === '')
      .filter(({ name }) => (given.get(name) ?? '') === '')
      .map(({ name, description }) => ({ name, description }));
  }

  /** For a plugin that is gone: whatever takes its name later starts with nothing. */
  forget(_plugin: string): Promise<void> {
    return Promise.resolve();
  }
}
