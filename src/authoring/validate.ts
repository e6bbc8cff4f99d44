import { basename, resolve } from 'node:path';
import type { Config } from '../config/schema.js';
import type { Candidate } from '../lifecycle/source/read-manifests.js';
import { configuredSetup } from '../lifecycle/lane-setup.js';
import type { Manifest } from '../lifecycle/source/manifest.js';
import { readSnapshot } from '../lifecycle/source/folder.js';
import { isUtf8 } from '../protocol/bytes.js';
import type { Supervisor } from '../pool/supervisor.js';
import type { Files } from '../protocol/setup.js';
import { NO_STORAGE } from '../storage/target.js';
import { readCandidate, withLanes } from './subject.js';
import { callInToolLane } from './tool-lane.js';
import { trialLoad } from './trial-load.js';

export interface Problem {
  /** `init.lua`, `syntax`, `manifest`, `load`, `encoding`, or what is missing. */
  readonly field: string;
  /** Its path in the plugin. */
  readonly file?: string;
  readonly line?: number;
  readonly message: string;
}

export interface Validation {
  readonly manifest?: Manifest;
  readonly errors: Problem[];
  readonly warnings: Problem[];
}

/** Checks every `.lua` file and the manifest, and that the plugin loads on empty data. */
export async function validatePlugin(path: string, config: Config): Promise<Validation> {
  const snapshot = await readSnapshot(resolve(path)).catch((error: Error) => error);
  if (snapshot instanceof Error)
    return { errors: [{ field: 'init.lua', message: snapshot.message }], warnings: [] };
  const folder = basename(resolve(path));
  return withLanes(config, async (supervisor) => {
    const errors = await syntaxErrors(folder, snapshot.files, config, supervisor);
    if (errors.some(({ file }) => file === 'init.lua')) return { errors, warnings: [] };
    const candidate = await readCandidate(path, config, supervisor).catch((error: Error) => error);
    if (candidate instanceof Error) {
      const problem = located('manifest', folder, candidate.message);
      const isRepeat = errors.some(({ file }) => file === problem.file);
      return { errors: isRepeat ? errors : [...errors, problem], warnings: [] };
    }
    const { manifest } = candidate;
    const warnings = [
      ...encodingProblems(snapshot.files),
      ...omissions(candidate),
      ...undeclaredLoad(candidate),
    ];
    const failure =
      errors.length === 0 && (await trialLoad({ path, candidate, config, supervisor }));
    if (failure)
      (failure.certain ? errors : warnings).unshift(
        located('load', manifest.name, failure.message),
      );
    return { manifest, errors, warnings };
  });
}

async function syntaxErrors(
  folder: string,
  files: Files,
  config: Config,
  supervisor: Supervisor,
): Promise<Problem[]> {
  const errors: Problem[] = [];
  for (const [file, source] of Object.entries(files)) {
    const { outcome } = await callInToolLane(
      { kind: 'syntax', file },
      {
        supervisor,
        timeoutMs: config.plugin_timeout * 1000,
        setup: {
          limits: configuredSetup(config).limits,
          storage: NO_STORAGE,
          plugin: folder,
          files: { [file]: source },
          settings: {},
          coreTables: {},
        },
        host: { log: () => undefined, answer: () => Promise.resolve({ allowed: false }) },
      },
    );
    if (!outcome.ok) errors.push({ ...located('syntax', folder, outcome.failure.message), file });
  }
  return errors;
}

/** Takes apart a message that starts `label/file.lua:line: `. */
function located(field: string, label: string, text: string): Problem {
  const rest = text.startsWith(`${label}/`) ? text.slice(label.length + 1) : '';
  const [, file, line, message = text] = /^(.+?\.lua)(?::(\d+))?: (.*)$/s.exec(rest) ?? [];
  return { field, file, line: line === undefined ? undefined : Number(line), message };
}

/** Lua takes any bytes, but text in a code page is garbled wherever it is shown. */
function encodingProblems(files: Files): Problem[] {
  const message = 'this line is not UTF-8, so its text will be garbled; save the file as UTF-8';
  return Object.entries(files).flatMap(([file, source]) => {
    const index = source.split('\n').findIndex((line) => !isUtf8(line));
    return index < 0 ? [] : [{ field: 'encoding', file, line: index + 1, message }];
  });
}

/** Only a warning, and only the first: a library may have a use of `load` that this plugin never reaches. */
function undeclaredLoad({ manifest, snapshot }: Candidate): Problem[] {
  if (manifest.dynamicCode) return [];
  const message = 'load and loadstring give nil here unless plugin_info has dynamic_code = true';
  for (const [file, source] of Object.entries(snapshot.files)) {
    if (file.startsWith('test/') || /\bfunction load\b|(?<![\w.])load *= *function\b/.test(source))
      continue;
    const index = source
      .split('\n')
      .findIndex((line) => /(?<![\w.:])load(string)?\)?\(/.test(line.split('--', 1)[0] as string));
    if (index >= 0) return [{ field: 'dynamic_code', file, line: index + 1, message }];
  }
  return [];
}

function omissions({ manifest, snapshot, hasInit }: Candidate): Problem[] {
  const problems: Problem[] = (['author', 'license'] as const)
    .filter((field) => manifest[field] === undefined)
    .map((field) => ({ field, message: `plugin_info.${field} is not set` }));
  if (hasInit === false) {
    const message = 'on_init is not defined; a plugin with tables of its own defines them there';
    problems.push({ field: 'on_init', message });
  }
  for (const field of ['screens', 'interfaces'] as const) {
    for (const { name } of manifest[field]) {
      const file = `${field}/${name}.lua`;
      if (!(file in snapshot.files)) problems.push({ field, message: `${file} does not exist` });
    }
  }
  return problems;
}
