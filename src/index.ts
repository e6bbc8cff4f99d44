// The public API. Whatever is exported here keeps working in every later release.
export { createPluginSystem } from './system.js';
export type { PluginSystem, PluginSystemOptions } from './system-types.js';
export { HookError } from './hooks/hook-error.js';
export { DatabaseUnavailableError } from './storage/database.js';

export type { PluginConfig } from './config/schema.js';
export type { ContentProvider } from './content/provider.js';
export type { Change } from './hooks/change.js';
export type { User } from './protocol/calls.js';
export type { Sql } from './storage/database.js';
