import { bindGlobals, bindNamespace } from '../binding/bind.js';
import type { Namespace } from '../binding/definition.js';
import type { PluginVm } from '../call/plugin-vm.js';
import { content } from './content.js';
import { core } from './core.js';
import { cron } from './cron.js';
import { crypto } from './crypto.js';
import { db } from './db.js';
import { GLOBALS } from './globals.js';
import { EMBEDDER } from './globals/embedder.js';
import { hooks } from './hooks.js';
import { http } from './http.js';
import { json } from './json.js';
import { kv } from './kv.js';
import { log } from './log.js';
import { request } from './request.js';
import { settings } from './settings.js';
import { csv } from './site/csv.js';
import { html } from './site/html.js';
import { text } from './site/text.js';
import { url } from './site/url.js';
import { tasks } from './tasks.js';
import { time } from './time.js';
import { tui } from './tui.js';

/** Every module that a plugin sees, in the order of the reference. `test` is in `testing/`. */
export const NAMESPACES: readonly Namespace[] = [
  http,
  hooks,
  cron,
  tasks,
  db,
  kv,
  content,
  core,
  request,
  settings,
  json,
  log,
  crypto,
  time,
  text,
  html,
  url,
  csv,
  tui,
];

export function installApi(vm: PluginVm): void {
  vm.lua.realm.embedder = EMBEDDER;
  for (const [name, fn] of bindGlobals(GLOBALS)) vm.lua.offer(name, fn);
  for (const namespace of NAMESPACES) {
    const { name, added } = namespace;
    if (!added) vm.provide(name, bindNamespace(namespace));
    else vm.lua.offer(name, bindNamespace(namespace));
  }
}
