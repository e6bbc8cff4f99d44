import { LifecycleError } from '../lifecycle-error.js';
import { secretMask } from './secret-mask.js';
import {
  SettingStore,
  type Remembered,
  type SettingStoreOptions,
  type SettingWrite,
  type Written,
} from './setting-store.js';
import {
  GivenValue,
  isBlank,
  needsValue,
  secretTexts,
  type SettingDeclaration,
} from './settings.js';

type Values = Readonly<Record<string, unknown>>;

export interface PluginSettingsOptions extends SettingStoreOptions {
  /** What the config gives the plugin now. Throwing fails its load. */
  readonly readSettings: (plugin: string) => Values | undefined;
}

/** What the config and the database hold under one name. */
export interface Held extends Remembered {
  /** Undefined when the config gives none. */
  readonly configured: unknown;
}

/** The values of plugins' settings: the config's, and under them the stored ones. */
export class PluginSettings {
  readonly #readConfig: PluginSettingsOptions['readSettings'];
  readonly #store: SettingStore;

  constructor(options: PluginSettingsOptions) {
    this.#readConfig = options.readSettings;
    this.#store = new SettingStore(options);
  }

  /**
   * The stored values under the config's, for `resolveSettings` alone to read. Throws if one that
   * is needed cannot be decrypted. What `declarations` call secret stays so for later versions.
   */
  async given(
    plugin: string,
    declarations: readonly SettingDeclaration[],
  ): Promise<Values | undefined> {
    const held = await this.held(plugin);
    const exposed = declarations
      .filter(({ name, secret }) => isExposed(held.get(name), secret))
      .map(({ name }) => name);
    if (exposed.length > 0) await this.#store.keepSecret(plugin, exposed);
    requireReadable(
      held,
      declarations.map(({ name }) => name),
    );
    return Object.fromEntries(
      [...held].flatMap(([name, { configured, stored, secret }]) => {
        const isStored = configured === undefined && stored !== undefined;
        const value = configured ?? stored?.value;
        return value === undefined ? [] : [[name, new GivenValue(value, secret, isStored)]];
      }),
    );
  }

  /** The required settings that have no value. */
  async missing(
    plugin: string,
    declarations: readonly SettingDeclaration[],
  ): Promise<{ name: string; description: string }[]> {
    const held = await this.held(plugin);
    return declarations
      .filter((one) => needsValue(one) && !hasValue(held.get(one.name)))
      .map(({ name, description }) => ({ name, description }));
  }

  /** For a plugin that is gone: whatever takes its name later starts with nothing. */
  forget(plugin: string): Promise<void> {
    return this.#store.forget(plugin);
  }

  /** Hides the plugin's secrets in a text, whether or not it has ever loaded. */
  async mask(
    plugin: string,
    declarations: readonly SettingDeclaration[],
  ): Promise<(text: string) => string> {
    // What a config that cannot be read would give, no plugin has been given.
    const held = await this.held(plugin).catch(() => this.#merged(plugin, {}));
    const secrets = [...held].flatMap(([name, { configured, stored, secret }]) => {
      const declared = declarations.find((one) => one.name === name);
      if (!secret && !declared?.secret) return [];
      return [configured, stored?.value].flatMap((value) => secretTexts(value, declared));
    });
    const defaults = declarations.flatMap((one) =>
      one.secret ? secretTexts(one.default, one) : [],
    );
    return secretMask([...secrets, ...defaults]);
  }

  /** By name, with secrets in the clear. Throws a LifecycleError if the config cannot be used. */
  async held(plugin: string): Promise<Map<string, Held>> {
    let config: Values;
    try {
      config = this.#readConfig(plugin) ?? {};
    } catch (error) {
      throw new LifecycleError('CONFLICT', (error as Error).message);
    }
    return this.#merged(plugin, config);
  }

  /** Stores what `checkChange` has passed. No plugin sees it before its next load. */
  write(plugin: string, writes: readonly SettingWrite[], actor: string): Promise<Written> {
    return this.#store.write(plugin, writes, actor);
  }

  async #merged(plugin: string, config: Values): Promise<Map<string, Held>> {
    const held = new Map<string, Held>();
    for (const [name, one] of await this.#store.read(plugin))
      held.set(name, { ...one, configured: undefined });
    for (const [name, configured] of Object.entries(config)) {
      if (!isBlank(configured))
        held.set(name, { secret: false, stored: undefined, ...held.get(name), configured });
    }
    return held;
  }
}

export function hasValue(held: Held | undefined): boolean {
  return held?.configured !== undefined || held?.stored !== undefined;
}

/** Throws if one of `names` would get its value from a secret that this node cannot decrypt. */
export function requireReadable(held: ReadonlyMap<string, Held>, names: readonly string[]): void {
  for (const name of names) {
    const { configured, stored } = held.get(name) ?? {};
    if (configured === undefined && stored?.unreadable !== undefined) {
      const message = `the stored setting ${name} cannot be read: ${stored.unreadable}`;
      throw new LifecycleError('CONFLICT', message);
    }
  }
}

/** Whether it is a secret that the database does not yet treat as one. */
function isExposed(held: Held | undefined, declaredSecret: boolean): boolean {
  if (!held || !hasValue(held)) return false;
  return held.secret ? held.stored?.encrypted === false : declaredSecret;
}
