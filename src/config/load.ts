import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { getNodeValue, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { normaliseText } from './decode-text.js';
import { ConfigError, parseConfig, show, type ParsedConfig } from './parse.js';

const MAX_FILE_BYTES = 1024 * 1024;
const MAX_DEPTH = 64;
const SYNTAX = { allowTrailingComma: true };
const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file; run "modula init" or pass --config',
  EISDIR: 'is a folder, not a config file',
};

/**
 * Reads a config file. The top-level keys of `overlay` replace its own. With `only`, every other
 * key has its default, whatever the file says.
 */
export function loadConfig(file: string, overlay?: string, only?: readonly string[]): ParsedConfig {
  const repeats: string[] = [];
  const given = Object.entries({
    ...readConfigFile(file, repeats),
    ...(overlay ? readConfigFile(overlay, repeats) : {}),
  });
  const input = Object.fromEntries(given.filter(([name]) => only?.includes(name) ?? true));
  const source = overlay ? `${file} + ${overlay}` : file;
  const parsed = parseConfig(input, dirname(resolve(file)), source);
  return { ...parsed, warnings: [...repeats, ...parsed.warnings] };
}

function readConfigFile(file: string, warnings: string[]): object {
  const bytes = normaliseText(readBytes(file));
  const text = bytes.toString();
  if (!isUtf8(bytes)) {
    const at = position(text, text.indexOf('\ufffd'));
    throw new ConfigError(
      `${file}:${at}: this is not UTF-8 or UTF-16 text; save the file as UTF-8`,
    );
  }
  if (text.trim() === '') throw new ConfigError(`${file}: is empty; the least it can hold is {}`);
  warnings.push(...checkSyntax(file, text));
  const tree = parseTree(text, [], SYNTAX);
  if (tree?.type !== 'object') throw new ConfigError(`${file}: must hold one JSON object`);
  return getNodeValue(tree) as object;
}

/** Throws at the first error. Returns a warning for each key that an object repeats. */
function checkSyntax(file: string, text: string): string[] {
  const warnings: string[] = [];
  const open: Set<string>[] = [];
  const refuse = (offset: number, problem: string): never => {
    throw new ConfigError(`${file}:${position(text, offset)}: ${problem}`);
  };
  const enter = (offset: number): void => {
    if (open.push(new Set()) > MAX_DEPTH) refuse(offset, `nested more than ${MAX_DEPTH} deep`);
  };
  const leave = (): void => void open.pop();
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(name, _offset, _length, line) {
        if (open.at(-1)?.has(name)) {
          warnings.push(`${file}:${line + 1}: ${show(name)} is given twice; the last one counts`);
        }
        open.at(-1)?.add(name);
      },
      onError(code, offset) {
        const what = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        const hint = what.includes('escape') ? '; write each \\ of a path as \\\\ or /' : '';
        refuse(offset, `not valid JSON: ${what}${hint}`);
      },
    },
    SYNTAX,
  );
  return warnings;
}

function readBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= MAX_FILE_BYTES) return readFileSync(file);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new ConfigError(`${file}: ${FILE_PROBLEMS[code] ?? `cannot be read: ${message}`}`);
  }
  throw new ConfigError(`${file}: is larger than 1 MiB`);
}

function position(text: string, offset: number): string {
  const lines = text.slice(0, offset).split('\n');
  return `${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}
